#pragma once

#include <memory>
#include <string>

#include "types/bloom/layers.h"

namespace trawl::bloom {

extern const ValueType bloom_filter_type;

/// A scalable Bloom filter, after Almeida and others (2007). When the newest layer has had its number of
/// items, a larger one with half the error rate is added. The bits are where Redis puts them.
class BloomFilter final : public Summary<bloom_filter_type> {
 public:
  struct Shape {
    double error_rate = 0;
    int64_t capacity = 0;
    int64_t expansion = 0;
    bool grows = true;
  };

  struct Layer {
    ZeroedArray<uint8_t> cells{};
    uint64_t capacity = 0;
    uint64_t items = 0;
    double error_rate = 0;
    double bits_an_item = 0;
    uint32_t hashes = 0;

    /// If not zero, only two to this power of the bits are used. Early versions of the module did that.
    uint8_t power = 0;

    uint64_t bits() const { return 8 * cells.size(); }
  };

  /// The bits of `options`, as they are saved.
  enum Option : uint32_t { exact_size = 1, wide_hashes = 4, never_grows = 8, all_options = 15 };

  enum class Outcome : uint8_t { added, seen, full, cannot_grow };

  explicit BloomFilter(StoreContext& context) : Summary(context), layers(context.heap) {}

  /// Adds the first layer. Returns false if that would be too large.
  bool start(const Shape& shape, uint64_t most_bytes);

  bool contains(std::string_view item) const;
  Outcome add(std::string_view item, uint64_t most_bytes);

  bool has(Option option) const { return (options & option) != 0; }
  uint64_t capacity() const;

  size_t size() const override;
  size_t memory_usage(size_t /*samples*/) const override { return sizeof *this + layers.memory_usage(); }
  std::unique_ptr<Collection> clone() const override;

  /// The first chunk of SCANDUMP: everything but the bits.
  std::string header() const;

  /// Makes an empty filter into the one that a header describes, in `room` bytes. Throws rdb::Unreadable.
  void read_header(std::string_view header, uint64_t room);

  Layers<Layer> layers;
  uint32_t options = exact_size | wide_hashes;
  uint32_t expansion = 2;

 private:
  bool add_layer(double new_capacity, double error_rate, uint64_t most_bytes);
};

}  // namespace trawl::bloom
