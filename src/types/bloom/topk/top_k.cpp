#include "types/bloom/topk/top_k.h"

#include <algorithm>
#include <cmath>

#include "base/murmur.h"
#include "base/random.h"

namespace trawl::bloom {
namespace {

uint32_t fingerprint_of(std::string_view item) { return murmur32(item, 1919); }

}  // namespace

size_t TopK::bucket_of(std::string_view item, uint64_t row) const {
  return row * width + murmur32(item, static_cast<uint32_t>(row)) % width;
}

std::optional<size_t> TopK::place_of(std::string_view item, uint32_t fingerprint) const {
  for (size_t place = leaders.size(); place-- > 0;) {
    const Leader& leader = leaders[place];
    if (leader.fingerprint == fingerprint && leader.is_taken && leader.item.bytes() == item) return place;
  }
  return std::nullopt;
}

/// Each unit of the increment may wear down the holder's count. If that reaches zero, the rest is the
/// newcomer's.
void TopK::contest(Bucket& bucket, uint32_t fingerprint, uint32_t increment) {
  Random random(uint64_t{draws++} << 32 | fingerprint);
  double chance = std::pow(decay, bucket.count);
  for (uint32_t left = increment; left > 0 && chance > 0x1p-53; --left) {
    if (random.fraction() >= chance) continue;
    if (--bucket.count == 0) {
      bucket = {fingerprint, left};
      return;
    }
    chance /= decay;
  }
}

void TopK::sift_down(size_t place) {
  // Redis lets an item sink past an equal count for one step, and no further.
  for (bool is_first = true; 2 * place + 1 < leaders.size(); is_first = false) {
    size_t child = 2 * place + 1;
    if (child + 1 < leaders.size() && leaders[child + 1].count < leaders[child].count) ++child;
    if (leaders[child].count > leaders[place].count) return;
    if (leaders[child].count == leaders[place].count && !is_first) return;
    std::swap(leaders[place], leaders[child]);
    place = child;
  }
}

std::optional<std::string> TopK::add(std::string_view item, uint32_t increment) {
  const uint32_t fingerprint = fingerprint_of(item);
  uint32_t count = 0;
  for (uint64_t row = 0, rows = depth(); row < rows; ++row) {
    Bucket& bucket = buckets[bucket_of(item, row)];
    if (bucket.count == 0 || bucket.fingerprint == fingerprint) {
      bucket = {fingerprint, bucket.count + std::min(increment, UINT32_MAX - bucket.count)};
    } else {
      contest(bucket, fingerprint, increment);
    }
    if (bucket.fingerprint == fingerprint) count = std::max(count, bucket.count);
  }
  if (count < leaders.front().count) return std::nullopt;

  if (const auto place = place_of(item, fingerprint)) {
    leaders[*place].count = count;
    sift_down(*place);
    return std::nullopt;
  }
  const Leader last = std::exchange(leaders.front(), {{heap(), item}, fingerprint, count, true});
  sift_down(0);
  return last.is_taken ? std::optional<std::string>(last.item.bytes()) : std::nullopt;
}

bool TopK::leads(std::string_view item) const { return place_of(item, fingerprint_of(item)).has_value(); }

uint32_t TopK::estimate(std::string_view item) const {
  const uint32_t fingerprint = fingerprint_of(item);
  uint32_t count = 0;
  for (uint64_t row = 0, rows = depth(); row < rows; ++row) {
    const Bucket& bucket = buckets[bucket_of(item, row)];
    if (bucket.fingerprint == fingerprint) count = std::max(count, bucket.count);
  }
  // As in Redis, a leader's buckets don't count once they have been worn down below the last place.
  return count < leaders.front().count && leads(item) ? 0 : count;
}

std::vector<const TopK::Leader*> TopK::ranking() const {
  std::vector<const Leader*> ranked;
  for (const Leader& leader : leaders) {
    if (leader.count > 0) ranked.push_back(&leader);
  }
  std::sort(ranked.begin(), ranked.end(), [](const Leader* left, const Leader* right) {
    return left->count != right->count ? left->count > right->count : left < right;
  });
  return ranked;
}

size_t TopK::memory_usage(size_t /*samples*/) const {
  size_t sum = sizeof *this + buckets.memory_usage() + leaders.capacity() * sizeof(Leader);
  for (const Leader& leader : leaders) sum += leader.item.memory_usage();
  return sum;
}

std::unique_ptr<Collection> TopK::clone() const {
  auto copy = make_on<TopK>(heap(), context());
  copy->width = width;
  copy->decay = decay;
  copy->buckets = buckets;
  copy->leaders = leaders;
  copy->draws = draws;
  return copy;
}

bool TopK::dismantle(size_t effort) {
  leaders.resize(leaders.size() - std::min(effort, leaders.size()));
  return !leaders.empty();
}

}  // namespace trawl::bloom
