#include "containers/dict.h"

#include <catch2/catch.hpp>

#include <cmath>
#include <map>
#include <set>
#include <string>

namespace trawl {
namespace {

struct NamedNode {
  std::string name;
  std::string_view key() const { return name; }
};

/// A dict beside a model of it.
class ModelledDict {
 public:
  explicit ModelledDict(uint64_t seed) : random(seed), dict(heap, seed) {}

  void add() {
    const std::string key = "key:" + std::to_string(next_key_++);
    dict.insert(std::make_unique<NamedNode>(NamedNode{key}));
    keys.push_back(key);
  }

  std::string remove_any() {
    std::swap(keys[random.below(keys.size())], keys.back());
    std::string key = std::move(keys.back());
    keys.pop_back();
    if (!dict.remove(key) || dict.find(key) != nullptr) FAIL("removing " << key << " went wrong");
    return key;
  }

  void resize(size_t size) {
    while (keys.size() < size) add();
    while (keys.size() > size) remove_any();
  }

  void finish_rehash() const {
    while (dict.table().rehashing()) dict.table().rehash(100);
  }

  /// Also checks that the page has the same keys and the same end, whether or not it is in order.
  ScanResult page(Cursor cursor, size_t count, std::vector<std::string>& found) const {
    const auto walk = [&](bool in_order, std::vector<std::string>& names) {
      return dict.scan(
          cursor, {count, in_order}, [](const NamedNode&) { return true; },
          [&](const NamedNode& node) { names.push_back(node.name); });
    };
    std::vector<std::string> ordered;
    std::vector<std::string> unordered;
    const ScanResult result = walk(true, ordered);
    REQUIRE(walk(false, unordered).cursor == result.cursor);
    found.insert(found.end(), ordered.begin(), ordered.end());
    std::sort(ordered.begin(), ordered.end());
    std::sort(unordered.begin(), unordered.end());
    REQUIRE((ordered == unordered));
    return result;
  }

  void check_contents() const {
    std::multiset<std::string> walked;
    dict.for_each([&](const NamedNode& node) { walked.insert(node.name); });
    REQUIRE(dict.size() == keys.size());
    REQUIRE((walked == std::multiset<std::string>(keys.begin(), keys.end())));
    REQUIRE(std::all_of(keys.begin(), keys.end(),
                        [&](const std::string& key) { return dict.find(key) != nullptr; }));
  }

  Heap heap;
  Random random;
  Dict<NamedNode> dict;
  std::vector<std::string> keys;

 private:
  size_t next_key_ = 0;
};

struct ScanCoverage {
  size_t while_growing = 0;
  size_t while_shrinking = 0;
  size_t while_shrinking_fourfold = 0;

  void note(const TableShape& shape) {
    if (shape.new_buckets == 0 || shape.frontier == 0) return;
    ++(shape.new_buckets > shape.old_buckets ? while_growing : while_shrinking);
    if (shape.new_buckets * 4 <= shape.old_buckets) ++while_shrinking_fourfold;
  }
};

/// One whole scan, while the dict swings between sizes.
void scan_through_changes(ModelledDict& model, ScanCoverage& coverage) {
  Random& random = model.random;
  std::set<std::string> throughout(model.keys.begin(), model.keys.end());
  std::set<std::string> seen;
  size_t target = model.keys.size();
  Cursor cursor = 0;
  do {
    if (model.keys.size() == target) target = size_t{4} << random.below(10);
    const bool held = random.below(3) == 0;
    if (held) model.dict.table().hold();
    for (uint64_t changes = random.below(held ? 1500 : 60); changes > 0 && model.keys.size() != target;
         --changes) {
      if (model.keys.size() < target) {
        model.add();
      } else {
        throughout.erase(model.remove_any());
      }
    }
    if (held) model.dict.table().let_go();
    model.dict.table().rehash(random.below(4));
    coverage.note(model.dict.table().shape());

    const size_t count = 1 + random.below(20);
    std::vector<std::string> page;
    const ScanResult result = model.page(cursor, count, page);
    if (page.size() > count) FAIL("a page is longer than COUNT");
    if (result.buckets_visited > count * 10) FAIL("a call visited " << result.buckets_visited << " buckets");
    if (result.cursor >> 46 != 0) FAIL("a cursor is too large");
    if (result.cursor != 0 && position_of_cursor(result.cursor) <= position_of_cursor(cursor)) {
      FAIL("no progress");
    }
    for (const std::string& key : page) {
      if (!seen.insert(key).second) FAIL(key << " came twice");
    }
    cursor = result.cursor;
  } while (cursor != 0);
  REQUIRE(std::includes(seen.begin(), seen.end(), throughout.begin(), throughout.end()));
}

TEST_CASE("a scan keeps every promise while the dict grows and shrinks") {
  ScanCoverage coverage;
  for (uint64_t seed = 1; seed <= 12; ++seed) {
    CAPTURE(seed);
    ModelledDict model(seed);
    for (int round = 0; round < 4; ++round) {
      model.resize(size_t{8} << model.random.below(9));
      scan_through_changes(model, coverage);
      model.check_contents();
    }
  }
  CHECK(coverage.while_growing > 50);
  CHECK(coverage.while_shrinking > 50);
  CHECK(coverage.while_shrinking_fourfold > 50);
}

TEST_CASE("a scan that starts at any point of a fourfold shrink loses nothing") {
  ModelledDict model(7);
  model.resize(1020);
  model.finish_rehash();
  model.dict.table().hold();
  model.resize(60);
  REQUIRE(model.dict.table().shape().new_buckets * 4 <= model.dict.table().shape().old_buckets);
  while (model.dict.table().rehashing()) {
    std::vector<std::string> found;
    Cursor cursor = 0;
    do {
      cursor = model.page(cursor, 3, found).cursor;
    } while (cursor != 0);
    REQUIRE((std::multiset<std::string>(found.begin(), found.end()) ==
             std::multiset<std::string>(model.keys.begin(), model.keys.end())));
    model.dict.table().rehash(1);
  }
}

TEST_CASE("cursors count in reverse binary") {
  for (const auto& [bucket, cursor] : std::map<Position, Cursor>{{0, 0}, {1, 2}, {2, 1}, {3, 3}}) {
    CHECK(cursor_at(bucket * (end_position / 4)) == cursor);
  }
  CHECK(cursor_at(position_of_cursor(8) + end_position / 16) == 4);
  CHECK(cursor_at(end_position) == 0);
}

TEST_CASE("a call that finds nothing stops after ten buckets for each of COUNT") {
  ModelledDict model(1);
  model.resize(5000);
  model.finish_rehash();
  const auto visited = [&](size_t count) {
    return model.dict
        .scan(
            0, {count}, [](const NamedNode&) { return false; }, [](const NamedNode&) {})
        .buckets_visited;
  };
  CHECK(visited(1) == 10);
  CHECK(visited(30) == 300);
  CHECK(visited(SIZE_MAX) == model.dict.table().bucket_count());
}

TEST_CASE("deleting what a scan returns never makes long chains") {
  ModelledDict model(3);
  model.resize(20000);
  Cursor cursor = 0;
  do {
    std::vector<std::string> page;
    cursor = model.page(cursor, 200, page).cursor;
    for (const std::string& key : page) model.dict.remove(key);
    const TableShape shape = model.dict.table().shape();
    if (shape.keys > 100) REQUIRE(shape.chains.back() <= 2);
  } while (cursor != 0);
  CHECK(model.dict.empty());
}

TEST_CASE("the portable tag match agrees with the vector one") {
  Random random(5);
  for (int round = 0; round < 2000; ++round) {
    const uint64_t tags = random.next() & 0x8381838183818381;
    const auto tag = static_cast<uint8_t>(random.next() & 0x83);
    if (match_tags(tags, tag) != match_tags_portably(tags, tag)) FAIL(tags << " against " << int{tag});
  }
  CHECK(match_tags_portably(0x0700000000070000, 7).bits == 0b10000100);
}

/// A chi-squared test, six standard deviations wide. It also bounds each key by itself.
void check_fair_picks(ModelledDict& model) {
  constexpr size_t each = 60;
  std::map<const NamedNode*, double> tally;
  model.dict.for_each([&](const NamedNode& node) { tally[&node] = 0; });
  REQUIRE(tally.size() == model.dict.size());
  for (size_t pick = 0; pick < each * tally.size(); ++pick) ++tally.at(model.dict.random(model.random));
  double deviation = 0;
  for (const auto& [node, times] : tally) {
    if (times < 20 || times > 110) FAIL(node->name << " came " << times << " times");
    deviation += (times - each) * (times - each) / each;
  }
  const auto keys = static_cast<double>(tally.size());
  CHECK(deviation < keys + 6 * std::sqrt(2 * keys));
}

TEST_CASE("random picks are fair however the keys lie") {
  constexpr size_t size = 70000;
  ModelledDict model(3);
  model.resize(size);
  std::vector<std::string> names;
  model.dict.for_each([&](const NamedNode& node) { names.push_back(node.name); });
  // At the front, in the middle and at the end.
  for (size_t index = 0; index < size; ++index) {
    if (index % (size / 2 - 50) >= 100) model.dict.remove(names[index]);
  }
  REQUIRE(model.dict.size() == 300);
  REQUIRE(model.dict.table().bucket_count() > 10000);
  check_fair_picks(model);

  // Evenly spread newcomers let the table shrink, which makes long chains of the survivors.
  model.dict.table().hold();
  for (int count = 0; count < 600; ++count) model.add();
  model.dict.remove(model.keys.back());
  REQUIRE(model.dict.table().rehashing());
  model.dict.table().rehash(400);
  REQUIRE(model.dict.table().shape().frontier > 0);
  check_fair_picks(model);
  model.finish_rehash();
  REQUIRE(model.dict.table().shape().chains.back() > 0);
  check_fair_picks(model);
}

TEST_CASE("random picks are fair at every stage of a table's growth") {
  ModelledDict model(4);
  for (const size_t size : {1, 9, 250, 512, 540, 700}) {
    model.resize(size);
    check_fair_picks(model);
  }
}

TEST_CASE("a dict gives all its memory back") {
  ModelledDict model(9);
  model.resize(40000);
  CHECK(model.heap.used() >= model.dict.table().memory_usage());
  model.dict = Dict<NamedNode>(model.heap, 0);
  CHECK(model.heap.used() == 0);
}

}  // namespace
}  // namespace trawl
