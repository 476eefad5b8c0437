#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "containers/heap.h"

namespace trawl::vset {

/// The matrix by which REDUCE turns a vector into a shorter one.
class Projection {
 public:
  static constexpr size_t most_cells = size_t{1} << 24;

  /// One that does nothing, and has no inputs.
  explicit Projection(Heap& heap) : cells_(heap) {}

  size_t inputs() const { return inputs_; }
  size_t memory_usage() const { return cells_.capacity() * sizeof(float); }

  /// The matrix that Redis makes: the first rows and columns of a Hadamard matrix.
  void make(size_t inputs, size_t outputs);

  /// A row of floats for each output. Earlier versions of Redis drew them at random, so they are saved.
  std::string_view raw() const {
    return {reinterpret_cast<const char*>(cells_.data()), cells_.size() * sizeof(float)};
  }
  void assign(size_t inputs, std::string_view raw);

  std::vector<float> apply(std::span<const float> values) const;

 private:
  std::vector<float, HeapAllocator<float>> cells_;
  size_t inputs_ = 0;
};

}  // namespace trawl::vset
