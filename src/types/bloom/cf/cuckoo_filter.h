#pragma once

#include <memory>
#include <string>

#include "types/bloom/layers.h"

namespace trawl::bloom {

extern const ValueType cuckoo_filter_type;

/// A cuckoo filter, after Fan and others (2014), that grows by layers. An item is one byte in either of two
/// buckets, and zero is a free slot. Each byte goes where Redis would put it.
class CuckooFilter final : public Summary<cuckoo_filter_type> {
 public:
  struct Shape {
    /// Of the first layer. It is a power of two, and so is `expansion` unless it is zero.
    uint64_t buckets = 0;
    uint16_t bucket_size = 2;
    uint16_t max_iterations = 20;
    uint16_t expansion = 1;
  };

  struct Layer {
    ZeroedArray<uint8_t> cells{};
    uint64_t buckets = 0;
  };

  struct Limits {
    uint64_t bytes = 0;
    size_t layers = most_layers;
  };

  enum class Outcome : uint8_t { added, full, too_large };

  /// Redis counts them in 16 bits.
  static constexpr size_t most_layers = 65535;

  explicit CuckooFilter(StoreContext& context) : Summary(context), layers(context.heap) {}

  /// The buckets of the layer that would be added next, or zero if there can be none.
  uint64_t next_buckets() const;

  /// Takes the layer's bytes from `room`. Returns false if they are too many.
  bool add_layer(uint64_t& room);

  bool contains(std::string_view item) const;
  uint64_t count(std::string_view item) const;
  Outcome add(std::string_view item, Limits limits);
  bool remove(std::string_view item);

  /// Moves what it can into older layers, and drops the newest ones if that empties them. Unless it is
  /// thorough, it stops at the first layer that it can't empty.
  void compact(bool is_thorough);

  size_t size() const override { return items; }
  size_t memory_usage(size_t /*samples*/) const override { return sizeof *this + layers.memory_usage(); }
  std::unique_ptr<Collection> clone() const override;

  /// The first chunk of SCANDUMP: everything but the buckets.
  std::string header() const;

  /// Makes an empty filter into the one that a header describes, in `room` bytes. Throws rdb::Unreadable.
  void read_header(std::string_view header, uint64_t room);
  static constexpr size_t header_size = 38;

  Shape shape;
  Layers<Layer> layers;
  uint64_t items = 0;

  /// Since the last compaction.
  uint64_t deletions = 0;

 private:
  struct Mark;

  std::span<const uint8_t> bucket(const Layer& layer, uint64_t hash) const;
  std::optional<size_t> find(const Layer& layer, Mark mark, uint8_t wanted) const;
  bool replace(Layer& layer, Mark mark, uint8_t old_byte, uint8_t new_byte) const;
  bool push_in(Layer& layer, Mark mark) const;
  bool move_to_older_layers(size_t index);
};

}  // namespace trawl::bloom
