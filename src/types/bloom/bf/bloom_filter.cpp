#include "types/bloom/bf/bloom_filter.h"

#include <cmath>

#include "base/murmur.h"

namespace trawl::bloom {
namespace {

/// An item's bits in any layer are `first`, `first + step` and so on: Kirsch and Mitzenmacher's two hashes.
struct BitWalk {
  uint64_t first;
  uint64_t step;

  static BitWalk of(std::string_view item, bool is_wide) {
    if (is_wide) {
      const uint64_t hash = murmur64(item, murmur64_multiplier);
      return {hash, murmur64(item, hash)};
    }
    constexpr uint32_t narrow_seed = 0x9747b28c;
    const uint32_t hash = murmur32(item, narrow_seed);
    return {hash, murmur32(item, hash)};
  }

  static uint64_t used_bits(const BloomFilter::Layer& layer) {
    return layer.power != 0 ? uint64_t{1} << layer.power : layer.bits();
  }

  bool is_set_in(const BloomFilter::Layer& layer) const {
    const uint64_t bits = used_bits(layer);
    for (uint64_t i = 0; i < layer.hashes; ++i) {
      const uint64_t bit = (first + i * step) % bits;
      if ((layer.cells[bit / 8] >> bit % 8 & 1) == 0) return false;
    }
    return true;
  }

  /// Returns whether any was clear. No branch depends on a cell, so the cache misses overlap.
  bool set_in(BloomFilter::Layer& layer) const {
    const uint64_t bits = used_bits(layer);
    const uint64_t hashes = layer.hashes;
    uint8_t* const cells = &layer.cells[0];
    unsigned clear = 0;
    for (uint64_t i = 0; i < hashes; ++i) {
      const uint64_t bit = (first + i * step) % bits;
      const unsigned mask = 1U << bit % 8;
      clear |= mask & ~unsigned{cells[bit / 8]};
      cells[bit / 8] |= static_cast<uint8_t>(mask);
    }
    return clear != 0;
  }

  /// The newer layers are the larger ones, so they go first.
  bool is_set_in_any(std::span<const BloomFilter::Layer> layers) const {
    return std::any_of(layers.rbegin(), layers.rend(), [&](const auto& layer) { return is_set_in(layer); });
  }
};

}  // namespace

bool BloomFilter::start(const Shape& shape, uint64_t most_bytes) {
  expansion = static_cast<uint32_t>(shape.expansion);
  if (!shape.grows) options |= never_grows;
  // A half, a quarter and so on add up to the whole rate.
  const double error_rate = shape.grows ? shape.error_rate / 2 : shape.error_rate;
  return add_layer(static_cast<double>(shape.capacity), error_rate, most_bytes);
}

bool BloomFilter::add_layer(double new_capacity, double error_rate, uint64_t most_bytes) {
  // To the 15 digits that give Redis's sizes.
  constexpr double ln2 = 0.693147180559945;
  constexpr double ln2_squared = 0.480453013918201;
  if (new_capacity < 1 || new_capacity >= 0x1p63 || error_rate <= 0) return false;
  const double bits_an_item = -std::log(error_rate) / ln2_squared;
  if (new_capacity * bits_an_item >= 0x1p63) return false;
  const uint64_t words =
      std::max<uint64_t>((static_cast<uint64_t>(new_capacity * bits_an_item) + 63) / 64, 1);
  uint64_t room = layers.room_within(most_bytes);
  return layers.try_add({.capacity = static_cast<uint64_t>(new_capacity),
                         .error_rate = error_rate,
                         .bits_an_item = bits_an_item,
                         .hashes = static_cast<uint32_t>(std::ceil(ln2 * bits_an_item))},
                        words * 8, room);
}

bool BloomFilter::contains(std::string_view item) const {
  return BitWalk::of(item, has(wide_hashes)).is_set_in_any(layers.all());
}

BloomFilter::Outcome BloomFilter::add(std::string_view item, uint64_t most_bytes) {
  const auto walk = BitWalk::of(item, has(wide_hashes));
  if (const Layer& last = layers.newest(); last.items >= last.capacity) [[unlikely]] {
    if (walk.is_set_in_any(layers.all())) return Outcome::seen;
    if (has(never_grows)) return Outcome::full;
    if (!add_layer(static_cast<double>(last.capacity) * expansion, last.error_rate / 2, most_bytes)) {
      return Outcome::cannot_grow;
    }
  } else if (walk.is_set_in_any(layers.all().first(layers.count() - 1))) {
    return Outcome::seen;
  }
  if (!walk.set_in(layers.newest())) return Outcome::seen;
  ++layers.newest().items;
  return Outcome::added;
}

size_t BloomFilter::size() const {
  size_t sum = 0;
  for (const Layer& layer : layers.all()) sum += layer.items;
  return sum;
}

uint64_t BloomFilter::capacity() const {
  uint64_t sum = 0;
  for (const Layer& layer : layers.all()) sum += layer.capacity;
  return sum;
}

std::unique_ptr<Collection> BloomFilter::clone() const {
  auto copy = make_on<BloomFilter>(heap(), context());
  copy->layers = layers;
  copy->options = options;
  copy->expansion = expansion;
  return copy;
}

}  // namespace trawl::bloom
