#pragma once

#include <algorithm>
#include <span>
#include <string_view>

#include "types/bloom/summary.h"
#include "types/bloom/zeroed_array.h"

namespace trawl::bloom {

/// What SCANDUMP gives and LOADCHUNK takes: bytes of one layer, and the position that follows them. The
/// layers' bytes are numbered through from 1.
struct Chunk {
  int64_t end = 0;
  std::string_view bytes{};
};

/// The position that goes with a filter's header, which comes before its chunks.
constexpr int64_t header_position = 1;

enum class ChunkFault : uint8_t { none, no_layer, too_long };

/// The tables of a filter that grows by adding one, oldest first. A Layer has its bytes in `cells`.
template <class Layer>
class Layers {
 public:
  explicit Layers(Heap& heap) : layers_(heap) {}

  std::span<Layer> all() { return layers_; }
  std::span<const Layer> all() const { return layers_; }
  size_t count() const { return layers_.size(); }
  Layer& newest() { return layers_.back(); }

  void add(Layer layer) { layers_.push_back(std::move(layer)); }
  void drop_newest() { layers_.pop_back(); }

  /// Gives the layer `size` zeroed bytes and adds it, if there is that much room. Takes them from `room`.
  bool try_add(Layer layer, uint64_t size, uint64_t& room) {
    if (size > room) return false;
    auto cells = ZeroedArray<uint8_t>::try_make(layers_.get_allocator().heap(), size);
    if (!cells) return false;
    layer.cells = std::move(*cells);
    add(std::move(layer));
    room -= size;
    return true;
  }

  uint64_t room_within(uint64_t most_bytes) const { return most_bytes - std::min(most_bytes, byte_size()); }

  uint64_t byte_size() const {
    uint64_t sum = 0;
    for (const Layer& layer : layers_) sum += layer.cells.size();
    return sum;
  }

  size_t memory_usage() const {
    size_t sum = layers_.capacity() * sizeof(Layer);
    for (const Layer& layer : layers_) sum += layer.cells.memory_usage();
    return sum;
  }

  /// The chunk that starts at a position. Where there is none, its end is zero.
  Chunk chunk_at(int64_t position) const {
    constexpr size_t longest_chunk = 16 << 20;
    const auto [index, offset] = locate(position);
    if (index == count()) return {};
    const std::string_view bytes = layers_[index].cells.bytes().substr(offset, longest_chunk);
    return {position + static_cast<int64_t>(bytes.size()), bytes};
  }

  ChunkFault put(Chunk chunk) {
    if (chunk.end <= 0) return ChunkFault::no_layer;
    const auto [index, offset] = locate(chunk.end - static_cast<int64_t>(chunk.bytes.size()));
    if (index == count()) return ChunkFault::no_layer;
    if (chunk.bytes.size() > layers_[index].cells.size() - offset) return ChunkFault::too_long;
    layers_[index].cells.overwrite(offset, chunk.bytes);
    return ChunkFault::none;
  }

 private:
  /// A layer's index, or count() for none, and an offset in it.
  std::pair<size_t, size_t> locate(int64_t position) const {
    if (position <= 0) return {count(), 0};
    size_t index = 0;
    auto offset = static_cast<size_t>(position - 1);
    while (index < count() && offset >= layers_[index].cells.size()) offset -= layers_[index++].cells.size();
    return {index, offset};
  }

  HeapVector<Layer> layers_;
};

}  // namespace trawl::bloom
