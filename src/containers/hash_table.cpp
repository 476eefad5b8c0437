#include "containers/hash_table.h"

#include <algorithm>
#include <new>
#include <utility>

#include "containers/prefetch.h"

namespace trawl {
namespace {

/// Keys a bucket, on average, at which a table doubles.
constexpr size_t full_load = 8;
/// Growth that waits for memory goes ahead all the same at this load.
constexpr size_t overload = 4 * full_load;
/// A shrink by more than 8 times could fill its target with the keys that arrive meanwhile.
constexpr int most_bits_a_shrink = 3;
/// So few keys make short chains wherever they lie.
constexpr size_t few_keys = 4 * Bucket::slots;

int bits_for(size_t keys, size_t load) {
  return keys <= load ? 0 : static_cast<int>(std::bit_width((keys - 1) / load));
}

size_t chain_length(const Bucket& chain) {
  size_t length = 0;
  for (const Bucket* bucket = &chain; bucket != nullptr; bucket = bucket->overflow()) {
    length += bucket->occupied().size();
  }
  return length;
}

/// Null if the place is vacant.
void* node_in_chain(const Bucket& chain, size_t place) {
  const Bucket* bucket = &chain;
  for (; bucket != nullptr && place >= Bucket::slots; place -= Bucket::slots) bucket = bucket->overflow();
  const auto slot = static_cast<int>(place);
  return bucket != nullptr && bucket->tag(slot) != 0 ? bucket->node(slot) : nullptr;
}

void prefetch_nodes(const Bucket& bucket) {
  for (const int slot : bucket.occupied()) HashTable::prefetch_node(bucket.node(slot));
  if (bucket.overflow() != nullptr) prefetch_line(bucket.overflow());
}

}  // namespace

void sort_by_position(std::span<PlacedNode> nodes) {
  constexpr size_t short_chain = 16;
  if (nodes.size() > short_chain) {
    std::sort(nodes.begin(), nodes.end(),
              [](const PlacedNode& a, const PlacedNode& b) { return a.position < b.position; });
    return;
  }
  // Positions are random, so a sort that branches on them is mostly mispredictions. Counting ranks has none.
  std::array<uint64_t, short_chain> keys;
  std::array<void*, short_chain> unsorted;
  for (size_t index = 0; index < nodes.size(); ++index) {
    keys[index] = nodes[index].position * short_chain + index;
    unsorted[index] = nodes[index].node;
  }
  for (size_t index = 0; index < nodes.size(); ++index) {
    size_t rank = 0;
    for (size_t other = 0; other < nodes.size(); ++other) rank += keys[other] < keys[index] ? 1 : 0;
    nodes[rank] = {keys[index] / short_chain, unsorted[index]};
  }
}

HashTable& HashTable::operator=(HashTable&& other) noexcept {
  HashTable(std::move(other)).swap(*this);
  return *this;
}

HashTable::~HashTable() {
  dismantle(SIZE_MAX, [this](void* node) { type_->destroy(node); });
}

size_t HashTable::memory_usage() const {
  return old_.memory_usage() + new_.memory_usage() + overflow_buckets_ * sizeof(Bucket);
}

TableShape HashTable::shape() const {
  TableShape shape{size_, old_.size(), new_.size(), old_.index_of(frontier_), frontier_};
  for (size_t index = 0; index < live_buckets(); ++index) {
    ++shape.chains[std::min(chain_length(live_bucket(index)), shape.chains.size() - 1)];
  }
  return shape;
}

HashTable::Stretch HashTable::stretch_at(Position position) const {
  constexpr size_t lookahead = 12;
  const bool moved = position < frontier_;
  const BucketArray& array = moved ? new_ : old_;
  // During a shrink a new bucket may reach past the frontier. The keys there are still in the old array, and
  // a step to the bucket's end would skip them.
  const Position limit = moved ? frontier_ : end_position;
  const size_t index = array.index_of(position);
  if ((index + lookahead) * array.width() < limit) {
    prefetch_nodes(array[index + lookahead]);
    // This overflow bucket was asked for a few steps ago.
    if (const Bucket* overflow = array[index + lookahead / 2].overflow()) prefetch_nodes(*overflow);
  }
  return {&array[index], index * array.width(), std::min((index + 1) * array.width(), limit)};
}

Position HashTable::skip_vacancy(Position position) const {
  const bool moved = position < frontier_;
  const BucketArray& array = moved ? new_ : old_;
  const Position next = array.skip_empty_groups(array.index_of(position)) * array.width();
  return std::clamp(next, position, moved ? frontier_ : end_position);
}

void HashTable::insert(uint64_t hash, void* node) {
  if (!old_) old_ = BucketArray(*heap_, 0);
  step();
  const Position position = position_of_hash(hash);
  place(position < frontier_ ? new_ : old_, position, Bucket::tag_of(hash), node);
  if (++size_ > old_.size() * full_load) resize_if_due();
}

void HashTable::remove(uint64_t hash, Bucket& bucket, int slot) {
  const Position position = position_of_hash(hash);
  BucketArray& array = position < frontier_ ? new_ : old_;
  Bucket& chain = array[array.index_of(position)];
  array.count(array.index_of(position), -1);
  Bucket* before_last = nullptr;
  Bucket* last = &chain;
  while (last->overflow() != nullptr) before_last = std::exchange(last, last->overflow());

  // A hole is filled from the end of the chain, so that only the last bucket has any.
  if (last != &bucket) {
    const int filler = *last->occupied();
    bucket.set(slot, last->tag(filler), last->node(filler));
    slot = filler;
  }
  last->clear(slot);
  if (last->empty()) {
    if (before_last == nullptr) {
      --occupied_chains_;
    } else {
      before_last->set_overflow(nullptr);
      free_overflow(last);
    }
  }
  if (--size_ < old_.size()) resize_if_due();
}

void* HashTable::random(Random& random) const {
  if (size_ == 0) return nullptr;
  // Drawing a chain and a place in it, and drawing again if the place is vacant, favours no key so long as no
  // chain has more places. It is the quicker way while few draws are needed.
  constexpr size_t most_expected_draws = 8;
  const size_t places = size_t{std::max(old_.depth(), new_.depth())} * Bucket::slots;
  const size_t buckets = live_buckets();
  while (buckets * places <= size_ * most_expected_draws) {
    const Bucket& chain = live_bucket(random.below(buckets));
    if (void* node = node_in_chain(chain, random.below(places))) return node;
  }
  size_t rank = random.below(size_);
  void* node = new_.nth(rank);
  return node != nullptr ? node : old_.nth(rank);
}

void HashTable::reserve(size_t count) {
  const int bits = bits_for(count, full_load);
  if (size_ == 0) {
    frontier_ = 0;
    new_ = {};
    old_ = BucketArray(*heap_, bits);
  } else if (!rehashing() && bits > old_.bits()) {
    new_ = BucketArray(*heap_, bits);
  }
}

void HashTable::reseed(uint64_t seed) {
  HashTable fresh(*heap_, seed, *type_);
  if (size_ > 0) fresh.reserve(size_);
  dismantle(SIZE_MAX, [&](void* node) { fresh.insert(fresh.hash(type_->key(node)), node); });
  fresh.holds_ = holds_;
  swap(fresh);
}

void HashTable::rehash(size_t buckets) noexcept {
  size_t empty_visits = buckets * 10;
  while (rehashing() && buckets > 0 && empty_visits > 0) {
    const size_t index = old_.index_of(frontier_);
    // The next steps find their keys in the cache.
    if (index + 2 < old_.size()) {
      prefetch_nodes(old_[index + 2]);
      if (const Bucket* overflow = old_[index + 1].overflow()) prefetch_nodes(*overflow);
    }
    new_.expect_use_from(new_.index_of(frontier_));
    --(old_[index].empty() ? empty_visits : buckets);
    int moved = 0;
    empty_chain(old_[index], [&](uint8_t tag, void* node) {
      place(new_, position_of_hash(hash(type_->key(node))), tag, node);
      ++moved;
    });
    old_.count(index, -moved);
    frontier_ += old_.width();
    old_.release_before(index + 1);
    if (frontier_ == end_position) {
      old_ = std::move(new_);
      frontier_ = 0;
      resize_if_due();
    }
  }
}

bool HashTable::dismantle(size_t buckets, FunctionRef<void(void*)> take) {
  constexpr size_t lookahead = 4;
  const size_t total = live_buckets();
  const size_t in_new = live_new_buckets();
  for (; buckets > 0 && size_ > 0; --buckets) {
    if (dismantled_ + lookahead < total) prefetch_nodes(live_bucket(dismantled_ + lookahead));
    empty_chain(live_bucket(dismantled_), [&](uint8_t, void* node) {
      --size_;
      take(node);
    });
    if (++dismantled_ <= in_new) {
      new_.release_before(dismantled_);
    } else {
      old_.release_before(old_.index_of(frontier_) + dismantled_ - in_new);
    }
  }
  return size_ > 0;
}

void HashTable::swap(HashTable& other) noexcept {
  old_.swap(other.old_);
  std::swap(frontier_, other.frontier_);
  std::swap(size_, other.size_);
  std::swap(seed_, other.seed_);
  new_.swap(other.new_);
  std::swap(heap_, other.heap_);
  std::swap(occupied_chains_, other.occupied_chains_);
  std::swap(overflow_buckets_, other.overflow_buckets_);
  std::swap(dismantled_, other.dismantled_);
  std::swap(holds_, other.holds_);
}

void HashTable::place(BucketArray& array, Position position, uint8_t tag, void* node) {
  const size_t index = array.index_of(position);
  Bucket* last = &array[index];
  if (last->empty()) ++occupied_chains_;
  uint32_t depth = 1;
  for (; last->overflow() != nullptr; ++depth) last = last->overflow();
  if (last->vacant().empty()) {
    last->set_overflow(new (heap_->allocate(sizeof(Bucket))) Bucket{});
    last = last->overflow();
    ++overflow_buckets_;
    array.record_depth(depth + 1);
  }
  array.count(index, 1);
  last->set(*last->vacant(), tag, node);
}

template <class Take>
void HashTable::empty_chain(Bucket& chain, const Take& take) {
  if (chain.empty()) return;
  --occupied_chains_;
  for (Bucket* bucket = &chain; bucket != nullptr;) {
    for (const int slot : bucket->occupied()) take(bucket->tag(slot), bucket->node(slot));
    Bucket* emptied = std::exchange(bucket, bucket->overflow());
    if (emptied != &chain) free_overflow(emptied);
  }
  chain = {};
}

void HashTable::free_overflow(Bucket* bucket) {
  Heap::release(bucket, sizeof(Bucket));
  --overflow_buckets_;
}

void HashTable::resize_if_due() noexcept {
  if (rehashing()) return;
  const size_t buckets = old_.size();
  int bits = old_.bits();
  if (size_ > buckets * full_load) {
    const int wanted = bits_for(size_, full_load);
    if (heap_->has_room_for(sizeof(Bucket) << wanted) || size_ > buckets * overload) bits = wanted;
  } else if (size_ * 4 < buckets * 3) {
    // Evenly spread keys at this load average 1.4 to an occupied chain. A client that deletes what it scans
    // leaves the survivors crowded at one end instead, and a shrink would multiply their chains' length.
    const bool crowded = size_ > few_keys && size_ * 10 > occupied_chains_ * 16;
    if (!crowded) bits = std::max(bits_for(size_, full_load / 2), bits - most_bits_a_shrink);
  }
  if (bits == old_.bits()) return;
  try {
    new_ = BucketArray(*heap_, bits);
  } catch (const std::bad_alloc&) {
    // The table works at any load, and the next change tries again.
  }
}

size_t HashTable::live_new_buckets() const { return frontier_ == 0 ? 0 : new_.index_of(frontier_ - 1) + 1; }

size_t HashTable::live_buckets() const { return live_new_buckets() + old_.size() - old_.index_of(frontier_); }

/// Numbers the buckets that can hold keys, in position order.
Bucket& HashTable::live_bucket(size_t index) const {
  const size_t in_new = live_new_buckets();
  return index < in_new ? new_[index] : old_[old_.index_of(frontier_) + index - in_new];
}

}  // namespace trawl
