#include "types/list/list.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <string>
#include <vector>

#include "base/random.h"
#include "config/settings.h"

namespace trawl {
namespace {

using ListModel = std::vector<std::string>;

ListModel walked(const List& list, ListEnd from) {
  ListModel texts;
  list.walk(from, [&](Element element) {
    texts.emplace_back(element.text().view());
    return true;
  });
  if (from == ListEnd::tail) std::reverse(texts.begin(), texts.end());
  return texts;
}

std::string random_list_text(Random& random) {
  if (random.below(40) == 0) return std::string(9000, 'x');
  return random.below(2) == 0 ? std::to_string(random.below(5)) : std::string(random.below(5) * 150, 'a');
}

size_t remove_from_model(ListModel& model, ListEnd from, const std::string& text, size_t limit) {
  if (from == ListEnd::tail) std::reverse(model.begin(), model.end());
  size_t seen = 0;
  const size_t removed =
      std::erase_if(model, [&](const auto& held) { return held == text && seen++ < limit; });
  if (from == ListEnd::tail) std::reverse(model.begin(), model.end());
  return removed;
}

void change_list_at_random(List& list, ListModel& model, Random& random) {
  const std::string text = random_list_text(random);
  const ListEnd end = random.below(2) == 0 ? ListEnd::head : ListEnd::tail;
  const size_t index = random.below(model.size());
  const size_t choice = model.empty() ? 0 : random.below(20);
  if (choice < 8) {
    list.push(end, text);
    model.insert(end == ListEnd::head ? model.begin() : model.end(), text);
  } else if (choice < 13) {
    list.insert(index, end, text);
    model.insert(model.begin() + index + (end == ListEnd::tail ? 1 : 0), text);
  } else if (choice < 16) {
    list.set(index, text);
    model[index] = text;
  } else if (choice < 19) {
    const size_t count = std::min<size_t>(model.size(), random.below(20) == 0 ? 50 : random.below(4));
    list.drop(end, count);
    const auto first = end == ListEnd::head ? model.begin() : model.end() - count;
    model.erase(first, first + count);
  } else {
    const size_t limit = random.below(6);
    REQUIRE(list.remove(end, text, limit) == remove_from_model(model, end, text, limit));
  }
}

TEST_CASE("a list behaves like a vector under any chunk limit") {
  Heap heap;
  Settings settings;
  settings.list_max_listpack_size = GENERATE(0, 2, 5, 128, -1, -2);
  StoreContext context{heap, settings};
  Random random(7);
  {
    List list(context);
    ListModel model;
    for (int step = 0; step < 1500; ++step) {
      change_list_at_random(list, model, random);
      REQUIRE(list.size() == model.size());
      REQUIRE(list.memory_usage(5) == Heap::block_size(sizeof list) + heap.used());
      if (model.empty()) continue;
      const size_t index = random.below(model.size());
      REQUIRE(list.at(index).text().view() == model[index]);
      const size_t first_equal = std::find(model.begin(), model.end(), model[index]) - model.begin();
      REQUIRE(list.find(model[index]) == first_equal);
      if (step % 10 != 0) continue;
      for (size_t place = 0; place < model.size(); ++place) {
        if (list.at(place) != Element(model[place])) FAIL("a wrong element at " << place);
      }
      REQUIRE(walked(list, ListEnd::head) == model);
      REQUIRE(walked(list, ListEnd::tail) == model);
    }
    const auto copy = list.clone();
    CHECK(copy->encoding() == list.encoding());
    CHECK(list.memory_usage(5) + copy->memory_usage(5) == Heap::block_size(sizeof list) + heap.used());
    CHECK(walked(static_cast<List&>(*copy), ListEnd::head) == model);
    while (copy->dismantle(3)) continue;
  }
  CHECK(heap.used() == 0);
}

TEST_CASE("appending makes the chunks that pushing would") {
  Heap heap;
  Settings settings;
  settings.list_max_listpack_size = GENERATE(1, 5, -1);
  StoreContext context{heap, settings};
  Random random(11);
  ListModel model;
  while (model.size() < 600) {
    model.push_back(random.below(4) == 0 ? random_list_text(random) : "-1234567890123");
  }
  List pushed(context);
  for (const std::string& text : model) pushed.push(ListEnd::tail, text);
  List appended(context);
  appended.append(std::vector<Element>(model.begin(), model.end()));
  REQUIRE(appended.chunk_count() == pushed.chunk_count());
  for (size_t index = 0; index < pushed.chunk_count(); ++index) {
    REQUIRE(appended.chunk(index).bytes() == pushed.chunk(index).bytes());
  }
  CHECK(appended.at(599) == Element(model[599]));
}

TEST_CASE("inserts in the middle of a list leave its chunks mostly full") {
  Heap heap;
  Settings settings;
  settings.list_max_listpack_size = 16;
  StoreContext context{heap, settings};
  Random random(3);
  List list(context);
  list.push(ListEnd::tail, "first");
  while (list.size() < 1600) list.insert(random.below(list.size()), ListEnd::head, "more");
  CHECK(list.chunk_count() < 200);
}

}  // namespace
}  // namespace trawl
