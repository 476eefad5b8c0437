#pragma once

#include <cstddef>
#include <cstdint>

namespace trawl::vset {

/// The loops that distances are made of. Every set of them gives the same bits, so that a search has the same
/// result on any processor.
struct Kernels {
  static constexpr size_t byte_block = 32;

  float (*dot_floats)(const float* left, const float* right, size_t count);

  /// `count` is a multiple of byte_block, and no value is -128.
  int32_t (*dot_bytes)(const int8_t* left, const int8_t* right, size_t count);
  uint32_t (*differing_bits)(const uint64_t* left, const uint64_t* right, size_t count);
};

/// With only the instructions that every 64-bit processor has.
extern const Kernels portable_kernels;

/// The fastest that this processor can run.
const Kernels& best_kernels();

}  // namespace trawl::vset
