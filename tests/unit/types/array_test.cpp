#include "types/array/array.h"

#include <catch2/catch.hpp>

#include <map>
#include <string>

#include "base/random.h"
#include "config/settings.h"

namespace trawl {
namespace {

using ArrayModel = std::map<uint64_t, std::string>;
using IndexedTexts = std::vector<std::pair<uint64_t, std::string>>;

/// Near the start, the end, and the edges of slices and pages.
uint64_t any_array_index(Random& random) {
  switch (random.below(8)) {
    case 0: return Array::last_index - random.below(300);
    case 1: return (uint64_t{1} << 40) - 20 + random.below(40);
    case 2: return random.below(70000);
    default: return random.below(600);
  }
}

/// On both sides of each limit between a cell's forms.
std::string any_array_text(Random& random) {
  const auto step = static_cast<int64_t>(random.below(3)) - 1;
  switch (random.below(6)) {
    case 0: return std::to_string(step * (int64_t{1} << 55) - static_cast<int64_t>(random.below(2)));
    case 1: return std::to_string(step * INT64_MAX);
    case 2: return std::string(256 + step, 'x');
    case 3: return (step < 0 ? "-" : "") + std::string(12 + random.below(2), '9') + ".90";
    default: return std::string(random.below(10), static_cast<char>(random.below(256)));
  }
}

IndexedTexts walked(const Array& array, uint64_t start, uint64_t end, size_t limit) {
  IndexedTexts found;
  array.walk(start, end, [&](uint64_t index, const Cell& cell) {
    found.emplace_back(index, cell.text());
    return found.size() < limit;
  });
  return found;
}

IndexedTexts walked(const ArrayModel& model, uint64_t start, uint64_t end, size_t limit) {
  IndexedTexts found(model.lower_bound(std::min(start, end)), model.upper_bound(std::max(start, end)));
  if (start > end) std::reverse(found.begin(), found.end());
  found.resize(std::min(found.size(), limit));
  return found;
}

TEST_CASE("an array agrees with std::map through sparse and dense slices") {
  Heap heap;
  Settings settings;
  settings.array_slice_size = GENERATE(256, 65536);
  settings.array_sparse_kmax = GENERATE(0, 10);
  StoreContext context{heap, settings};
  Random random(1);
  auto array = make_on<Array>(heap, context);
  ArrayModel model;
  for (int step = 0; step < 1500; ++step) {
    const uint64_t index = any_array_index(random);
    const uint64_t near = index + std::min(random.below(150), Array::last_index - index);
    const uint64_t action = random.below(20);
    if (action < 10) {
      for (uint64_t at = index; at <= (action == 0 ? near : index); ++at) {
        const std::string text = any_array_text(random);
        REQUIRE(array->set(at, text) == model.insert_or_assign(at, text).second);
      }
    } else if (action < 14) {
      REQUIRE(array->erase(index, index) == model.erase(index));
    } else if (action < 16) {
      const uint64_t last = random.below(8) == 0 ? std::max(index, any_array_index(random)) : near;
      const size_t before = model.size();
      model.erase(model.lower_bound(index), model.upper_bound(last));
      REQUIRE(array->erase(index, last) == before - model.size());
    } else {
      const uint64_t end = any_array_index(random);
      const size_t limit = 1 + random.below(200);
      REQUIRE(walked(*array, index, end, limit) == walked(model, index, end, limit));
      const auto [first, last] = std::minmax(index, end);
      REQUIRE(array->count(first, last) == walked(model, first, last, SIZE_MAX).size());
    }
    const Cell* cell = array->find(near);
    REQUIRE((cell != nullptr) == model.contains(near));
    if (cell != nullptr) {
      const std::string other = any_array_text(random);
      REQUIRE(*cell == Cell(heap, model.at(near)));
      REQUIRE((*cell == Cell(heap, other)) == (other == model.at(near)));
    }
    REQUIRE(array->size() == model.size());
    REQUIRE(array->length() == (model.empty() ? 0 : model.rbegin()->first + 1));
    REQUIRE(array->memory_usage(0) == heap.used());
  }
  array.reset(static_cast<Array*>(array->clone().release()));
  REQUIRE(walked(*array, 0, Array::last_index, SIZE_MAX) == IndexedTexts(model.begin(), model.end()));
  while (array->dismantle(10)) continue;
  array.reset();
  CHECK(heap.used() == 0);
}

TEST_CASE("an array's memory follows its elements, however far apart they are") {
  Heap heap;
  const Settings settings;
  StoreContext context{heap, settings};
  const uint64_t gap = GENERATE(as<uint64_t>(), 1, 64, 370, 4096, uint64_t{1} << 53);
  auto array = make_on<Array>(heap, context);
  for (uint64_t number = 0; number < 1024; ++number) array->set(number * gap, "short");
  CHECK(heap.used() / 1024 <= (gap == 1 ? 9 : 300));
}

std::optional<long double> number_in(std::string_view text) {
  Heap heap;
  return Cell(heap, text).number();
}

TEST_CASE("a decimal keeps its text, and is read as strtold reads it or as the double that prints the same") {
  Heap heap;
  Random random(1);
  for (int step = 0; step < 2000; ++step) {
    std::string text = std::to_string(random.below(UINT64_MAX) >> random.below(64));
    if (random.below(3) == 0) text.insert(0, random.below(5), '0');
    text.insert(random.below(text.size() + 1), ".");
    if (random.below(3) == 0) text.insert(0, "-");
    const auto number = number_in(text);
    const bool is_right =
        number == parse_long_double(text) ||
        (number == parse_double(text) && NumberText(parse_double(text).value_or(0)).view() == text);
    INFO(text);
    REQUIRE(is_right);
    REQUIRE(Cell(heap, text).text().view() == text);
  }
  for (const char* text : {".", "-.", "1.2.3", "1.5x", "--1.5", " 1.5"}) CHECK_FALSE(number_in(text));
}

}  // namespace
}  // namespace trawl
