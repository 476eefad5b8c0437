#include "types/stream/producers.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "base/hash.h"
#include "containers/little_endian.h"

namespace trawl {
namespace {

/// INT64_MAX is never reached, so it stays.
int64_t shifted_message_expiry(int64_t expiry_ms, int64_t shift_ms) {
  const bool never = expiry_ms >= INT64_MAX - std::max<int64_t>(shift_ms, 0);
  return never ? INT64_MAX : std::max<int64_t>(expiry_ms + shift_ms, 0);
}

}  // namespace

std::array<char, 16> automatic_message_name(StreamFields fields) {
  const auto store = [](char* place, uint64_t word) {
    store_little(reinterpret_cast<uint8_t*>(place), word);
  };
  WideHash sum;
  WideHash parity;
  std::string pair;
  for (size_t index = 0; index < fields.size(); index += 2) {
    std::array<char, sizeof(uint64_t)> name_size{};
    store(name_size.data(), fields[index].size());
    pair.assign(fields[index]).append(name_size.data(), name_size.size()).append(fields[index + 1]);
    const WideHash hash = wide_hash(pair);
    sum = {sum.low + hash.low, sum.high + hash.high};
    parity = {parity.low ^ hash.low, parity.high ^ hash.high};
  }
  std::array<char, 16> name{};
  store(name.data(), sum.low ^ std::rotl(parity.high, 1));
  store(name.data() + sizeof(uint64_t), sum.high ^ std::rotl(parity.low, 1));
  return name;
}

std::unique_ptr<Producers> Producers::clone() const {
  Heap& heap = by_name_.get_allocator().heap();
  auto copy = make_on<Producers>(heap, heap);
  for (const auto& [expiry_ms, named] : by_expiry_) {
    Producer& producer = copy->meet(named->first, expiry_ms);
    for (const Producer::Named* at = named->second.oldest_; at != nullptr; at = at->second.newer) {
      copy->append(producer, at->first, at->second.id, at->second.expiry_ms);
    }
  }
  copy->added = added;
  copy->duplicates = duplicates;
  return copy;
}

std::optional<StreamId> Producers::find(std::string_view producer, std::string_view message) const {
  const auto named = by_name_.find(producer);
  if (named == by_name_.end()) return std::nullopt;
  const auto found = named->second.messages_.find(message);
  return found != named->second.messages_.end() ? std::optional(found->second.id) : std::nullopt;
}

void Producers::remember(std::string_view producer, std::string_view message, StreamId id,
                         ProducerLimits limits) {
  const int64_t expiry_ms = shifted_message_expiry(static_cast<int64_t>(std::min<uint64_t>(id.ms, INT64_MAX)),
                                                   int64_t{limits.seconds} * 1000);
  Producer& sender = meet(producer, expiry_ms);
  // A primary that uses a name again has forgotten it, and so every older one.
  if (sender.messages_.contains(message)) {
    while (sender.oldest_->first != message) forget_oldest(sender);
    forget_oldest(sender);
  }
  append(sender, message, id, expiry_ms);
  while (std::cmp_greater(sender.size(), limits.messages)) forget_oldest(sender);
}

std::optional<int64_t> Producers::next_expiry() const {
  return by_expiry_.empty() ? std::nullopt : std::optional(by_expiry_.begin()->first);
}

void Producers::expire(int64_t passed_ms, size_t effort) {
  while (effort > 0 && !by_expiry_.empty() && by_expiry_.begin()->first <= passed_ms) {
    auto place = by_expiry_.extract(by_expiry_.begin());
    Producer& producer = place.mapped()->second;
    for (; effort > 0 && producer.size() > 0 && producer.oldest_->second.expiry_ms <= passed_ms; --effort) {
      forget_oldest(producer);
    }
    if (producer.size() > 0) {
      place.key() = producer.oldest_->second.expiry_ms;
      by_expiry_.insert(std::move(place));
    } else {
      name_bytes_ -= place.mapped()->first.size();
      by_name_.erase(place.mapped());
    }
  }
}

void Producers::shift_expiries(int64_t milliseconds) {
  ByExpiry shifted(by_expiry_.get_allocator());
  while (!by_expiry_.empty()) {
    auto place = by_expiry_.extract(by_expiry_.begin());
    place.key() = shifted_message_expiry(place.key(), milliseconds);
    for (auto& [name, message] : place.mapped()->second.messages_) {
      message.expiry_ms = shifted_message_expiry(message.expiry_ms, milliseconds);
    }
    shifted.insert(shifted.end(), std::move(place));
  }
  by_expiry_ = std::move(shifted);
}

void Producers::forget_all() {
  by_expiry_.clear();
  by_name_.clear();
  message_count_ = 0;
  name_bytes_ = 0;
}

size_t Producers::memory_usage() const {
  return sizeof(Producers) +
         by_name_.size() * (tree_node_bytes<ByName> + tree_node_bytes<ByExpiry>)+message_count_ *
             tree_node_bytes<decltype(Producer::messages_)> +
         name_bytes_;
}

Producer& Producers::meet(std::string_view name, int64_t expiry_ms) {
  auto named = by_name_.lower_bound(name);
  if (named == by_name_.end() || named->first != name) {
    Heap& heap = by_name_.get_allocator().heap();
    named = by_name_.try_emplace(named, HeapString(name, heap), heap);
    by_expiry_.emplace_hint(by_expiry_.end(), expiry_ms, named);
    name_bytes_ += name.size();
  }
  return named->second;
}

void Producers::append(Producer& producer, std::string_view message, StreamId id, int64_t expiry_ms) {
  Heap& heap = by_name_.get_allocator().heap();
  Producer::Named& named =
      *producer.messages_.try_emplace(HeapString(message, heap), Producer::Message{id, expiry_ms}).first;
  (producer.oldest_ != nullptr ? producer.newest_->second.newer : producer.oldest_) = &named;
  producer.newest_ = &named;
  ++message_count_;
  name_bytes_ += message.size();
}

void Producers::forget_oldest(Producer& producer) {
  const Producer::Named* oldest = std::exchange(producer.oldest_, producer.oldest_->second.newer);
  --message_count_;
  name_bytes_ -= oldest->first.size();
  producer.messages_.erase(producer.messages_.find(oldest->first));
}

}  // namespace trawl
