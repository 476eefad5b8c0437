#include "types/stream/stream.h"

#include <catch2/catch.hpp>

#include <algorithm>
#include <map>
#include <string>
#include <vector>

#include "base/random.h"
#include "config/settings.h"

namespace trawl {
namespace {

using StreamModel = std::map<StreamId, std::vector<std::string>>;
using StreamListing = std::vector<std::pair<StreamId, std::vector<std::string>>>;

StreamListing listed(const Stream& stream, StreamRange range, bool forwards) {
  StreamListing entries;
  const auto collect = [&](const StreamEntry& entry) {
    auto& texts = entries.emplace_back(entry.id(), std::vector<std::string>()).second;
    entry.for_each_element([&](Element element) { texts.emplace_back(element.text().view()); });
    return true;
  };
  forwards ? stream.walk_forwards(range, collect) : stream.walk_backwards(range, collect);
  if (!forwards) std::reverse(entries.begin(), entries.end());
  return entries;
}

StreamListing listed(const StreamModel& model, StreamRange range) {
  if (range.first > range.last) return {};
  return {model.lower_bound(range.first), model.upper_bound(range.last)};
}

StreamId random_stream_id(const Stream& stream, Random& random) {
  const uint64_t first = stream.oldest_id().ms;
  return {first + random.below(stream.history().last_id.ms + 2 - first), random.below(3)};
}

void change_stream_at_random(Stream& stream, StreamModel& model, Random& random) {
  const uint64_t choice = random.below(20);
  if (choice < 13) {
    const StreamId last = stream.history().last_id;
    const StreamId id = random.below(2) == 0 ? *last.next() : StreamId{last.ms + 1, random.below(3)};
    std::vector<std::string> texts{random.below(4) == 0 ? "7" : "name", std::string(random.below(90), 'v')};
    if (random.below(4) == 0) texts.insert(texts.end(), {"count", std::to_string(random.next())});
    stream.append(id, std::vector<std::string_view>(texts.begin(), texts.end()));
    model[id] = texts;
  } else if (choice < 18) {
    const StreamId id = random_stream_id(stream, random);
    REQUIRE(stream.erase(id) == (model.erase(id) == 1));
  } else if (choice < 19) {
    const size_t max_size = random.below(200);
    const size_t removed = stream.trim({.max_size = max_size}).count;
    REQUIRE(removed == model.size() - std::min(model.size(), max_size));
    model.erase(model.begin(), std::next(model.begin(), static_cast<int64_t>(removed)));
  } else {
    const StreamId min_id{stream.oldest_id().ms + random.below(4), 1};
    const size_t removed = std::erase_if(model, [&](const auto& entry) { return entry.first < min_id; });
    REQUIRE(stream.trim({.min_id = min_id}).count == removed);
  }
}

TEST_CASE("a stream behaves like a map under any node limit") {
  Heap heap;
  Settings settings;
  settings.stream_node_max_entries = GENERATE(0, 1, 5, 100);
  StoreContext context{heap, settings};
  Random random(11);
  {
    Stream stream(context);
    StreamModel model;
    for (int step = 0; step < 1000; ++step) {
      change_stream_at_random(stream, model, random);
      REQUIRE(stream.size() == model.size());
      REQUIRE(stream.oldest_id() == (model.empty() ? StreamId() : model.begin()->first));
      REQUIRE(stream.newest_id() == (model.empty() ? StreamId() : model.rbegin()->first));
      const StreamRange range{random_stream_id(stream, random), random_stream_id(stream, random)};
      REQUIRE(listed(stream, range, step % 2 == 0) == listed(model, range));
    }
    Stream loaded(context);
    for (const StreamNode& node : stream.nodes()) {
      REQUIRE(loaded.append_node(StreamNode::from_packed(node.base(), node.packed().clone()).value()));
    }
    CHECK(listed(loaded, {}, true) == listed(model, {}));
    CHECK(stream.memory_usage(5) == stream.clone()->memory_usage(5));
    CHECK_FALSE(loaded.append_node(stream.nodes().begin()->clone()));
  }
  CHECK(heap.used() == 0);
}

TEST_CASE("a damaged stream node is refused or still walks to its end") {
  Heap heap;
  StreamNode node(heap, {5, 1}, std::vector<std::string_view>{"a", "x", "b", "y"});
  node.append({5, 2}, std::vector<std::string_view>{"c", "z"});
  node.append({6, 0}, std::vector<std::string_view>{"a", "1", "b", "2"});
  node.erase({{5, 2}, {5, 2}}, 1);

  for (size_t index = 0; index < node.packed().size(); ++index) {
    PackedList shorter = node.packed().clone();
    shorter.erase(shorter.at(index));
    const auto parsed = StreamNode::from_packed(node.base(), std::move(shorter));
    CHECK_FALSE(parsed);

    for (const Element damage : {Element("text"), Element(-1), Element(1), Element(3), Element(INT64_MAX)}) {
      PackedList items = node.packed().clone();
      items.replace(items.at(index), damage);
      const auto damaged = StreamNode::from_packed(node.base(), std::move(items));
      if (!damaged) continue;
      size_t visits = 0;
      damaged->walk_forwards([&](const StreamEntry&) { return ++visits; });
      damaged->walk_backwards([&](const StreamEntry&) { return ++visits; });
      CHECK(visits == 2 * damaged->size());
    }
  }
}

TEST_CASE("nodes load whatever their deleted entries are") {
  Heap heap;
  Settings settings;
  StoreContext context{heap, settings};
  Stream stream(context);
  const std::vector<std::string_view> fields{"a", "1"};
  const auto load = [&](uint64_t first_ms, uint64_t second_ms, uint64_t deleted_from_ms) {
    StreamNode node(heap, {first_ms, 0}, fields);
    node.append({second_ms, 0}, fields);
    node.erase({.first = {deleted_from_ms, 0}}, SIZE_MAX);
    return stream.append_node(StreamNode::from_packed(node.base(), node.packed().clone()).value());
  };
  CHECK(load(1, 2, 1));
  CHECK(load(3, 9, 9));
  CHECK(load(4, 5, 9));
  CHECK(stream.size() == 3);
  CHECK(stream.trim({.min_id = StreamId{5, 0}}).count == 2);
}

TEST_CASE("a pending entry belongs to one consumer, in a stream and in its copy") {
  Heap heap;
  Settings settings;
  StoreContext context{heap, settings};
  {
    Stream stream(context);
    ConsumerGroup& group = *stream.add_group("a group whose name is not short");
    Consumer* first = group.add_consumer("first", 1);
    Consumer* second = group.add_consumer("second", 2);
    for (uint64_t ms = 1; ms <= 10; ++ms) group.assign({ms, 0}, {first, 5, 1});
    group.assign({3, 0}, {second, 6, 2});
    CHECK(first->pending().size() == 9);

    const auto copy = stream.clone();
    group.remove_consumer(*first);
    CHECK(group.pending().size() == 1);

    const ConsumerGroup& copied = static_cast<Stream&>(*copy).groups().begin()->second;
    CHECK(copied.pending().size() == 10);
    CHECK(copied.find_pending({3, 0})->consumer->name() == "second");
    while (copy->dismantle(2)) continue;
  }
  CHECK(heap.used() == 0);
}

}  // namespace
}  // namespace trawl
