#include "containers/packed_list.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <string>
#include <vector>

#include "base/random.h"

namespace trawl {
namespace {

using namespace std::string_literals;
using PackedTexts = std::vector<std::string>;

PackedTexts packed_texts(const PackedList& list) {
  PackedTexts texts;
  for (const Element element : list) texts.emplace_back(element.text().view());
  return texts;
}

PackedTexts packed_texts_backwards(const PackedList& list) {
  PackedTexts texts;
  for (auto place = list.end(); place != list.begin();) texts.emplace_back((*--place).text().view());
  std::reverse(texts.begin(), texts.end());
  return texts;
}

/// Integers and strings on both sides of each size at which the encoding changes.
std::string random_packed_text(Random& random) {
  if (random.below(2) == 0) {
    constexpr std::array bits{0, 7, 12, 15, 23, 31, 63};
    const uint64_t near_edge = (uint64_t{1} << bits[random.below(bits.size())]) + random.below(3) - 1;
    return std::to_string(static_cast<int64_t>(random.below(2) == 0 ? near_edge : 0 - near_edge));
  }
  constexpr std::array<size_t, 8> sizes{0, 1, 2, 62, 124, 500, 4094, 16376};
  std::string text(sizes[random.below(sizes.size())] + random.below(3), "0a\xff"[random.below(3)]);
  return text;
}

TEST_CASE("a packed list agrees with a vector") {
  Heap heap;
  Random random(1);
  PackedList list(heap);
  PackedTexts model;
  for (int step = 0; step < 3000; ++step) {
    const size_t index = random.below(model.size() + 1);
    const std::string text = random_packed_text(random);
    const uint64_t action = index == model.size() ? 0 : random.below(model.size() > 30 ? 6 : 4);
    if (action <= 1) {
      list.insert(list.at(index), text);
      model.insert(model.begin() + static_cast<ptrdiff_t>(index), text);
    } else if (action == 2) {
      list.replace(list.at(index), text);
      model[index] = text;
    } else if (action == 3) {
      const PackedList tail = list.split(list.at(index));
      REQUIRE(tail.size() == model.size() - index);
      list.merge(tail);
    } else {
      const size_t count = std::min<size_t>(random.below(4), model.size() - index);
      list.erase(list.at(index), count);
      const auto first = model.begin() + static_cast<ptrdiff_t>(index);
      model.erase(first, first + static_cast<ptrdiff_t>(count));
    }
    REQUIRE(list.size() == model.size());
    REQUIRE(packed_texts(list) == model);
    REQUIRE(packed_texts_backwards(list) == model);
    REQUIRE((list.find(text) == list.at(std::find(model.begin(), model.end(), text) - model.begin())));
  }
  CHECK(packed_texts(PackedList::from_bytes(heap, list.bytes()).value()) == model);
}

TEST_CASE("only canonical text is an integer") {
  for (const char* text : {"0", "-1", "9223372036854775807", "-9223372036854775808"}) {
    CHECK(Element(text).is_integer());
  }
  for (const char* text : {"", "-", "-0", "+1", "01", "1 ", "1.0", "9223372036854775808"}) {
    CHECK(Element(text).string() == text);
  }
}

TEST_CASE("a search with a stride passes over the elements between") {
  Heap heap;
  PackedList list(heap);
  list.append({"a", "b", "b", "c"});
  CHECK((list.find("b", 2) == list.at(2)));
  CHECK((list.find("c", 2) == list.end()));
}

TEST_CASE("a packed list's bytes are a listpack") {
  Heap heap;
  PackedList list(heap);
  list.append({"hi", "5", "-1", "70000"});
  CHECK(list.bytes() == "\x15\0\0\0\4\0\x82hi\3\5\1\xdf\xff\2\xf2\x70\x11\1\4\xff"s);
}

TEST_CASE("a packed list counts past the 16 bits of its header") {
  Heap heap;
  PackedList list(heap);
  list.append(std::vector<Element>(65'540, 1));
  CHECK(list.clone().size() == 65'540);
  list.erase(list.begin(), 10);
  CHECK(list.size() == 65'530);
}

TEST_CASE("an integer that was stored as text can be found after loading") {
  Heap heap;
  const auto list = PackedList::from_bytes(heap, "\x0a\0\0\0\1\0\x81\x37\2\xff"s).value();
  CHECK((list.find(7) == list.begin()));
}

TEST_CASE("damaged listpack bytes are refused, or read the same from both ends") {
  Heap heap;
  Random random(2);
  PackedList list(heap);
  list.append({"name", 5, -3000, std::string(130, 'x'), INT64_MAX, ""});
  for (size_t size = 0; size < list.byte_size(); ++size) {
    REQUIRE(!PackedList::from_bytes(heap, list.bytes().substr(0, size)));
  }
  for (int round = 0; round < 5000; ++round) {
    std::string bytes(list.bytes());
    bytes[random.below(bytes.size())] = static_cast<char>(random.next());
    if (const auto loaded = PackedList::from_bytes(heap, bytes)) {
      REQUIRE(packed_texts(*loaded) == packed_texts_backwards(*loaded));
      REQUIRE(loaded->size() == packed_texts(*loaded).size());
    }
  }
}

}  // namespace
}  // namespace trawl
