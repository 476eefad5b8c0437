#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "containers/prefetch.h"
#include "types/vector_set/kernels.h"
#include "types/vector_set/rows.h"

namespace trawl::vset {

/// The numbers are those of the saved form.
enum class Quantization : uint8_t { none = 0, bytes = 1, bits = 2 };

/// As VINFO and VEMB give it.
constexpr std::string_view name_of(Quantization quantization) {
  return quantization == Quantization::none ? "f32" : quantization == Quantization::bytes ? "int8" : "bin";
}

constexpr size_t most_dimensions = 65536;

/// A vector scaled to length one and quantized. Its codes follow this header, padded with zeros.
struct alignas(8) Encoded {
  /// Its length before it was scaled.
  float norm;

  /// With Quantization::bytes, the value that the code 127 stands for.
  float range;

  template <class Code>
  const Code* codes() const {
    return reinterpret_cast<const Code*>(this + 1);
  }
};

/// Holds an Encoded that is in no set.
class Query {
 public:
  explicit Query(size_t bytes) : bytes_(bytes) {}

  std::byte* data() { return bytes_.data(); }
  const Encoded& operator*() const { return *reinterpret_cast<const Encoded*>(bytes_.data()); }

 private:
  std::vector<std::byte> bytes_;
};

/// A vector's length, rounded as Redis rounds it. It is not finite if that is beyond a float.
float norm_of(std::span<const float> values);

/// The vectors of a set, and the distances between them.
class Vectors {
 public:
  Vectors(Heap& heap, Quantization quantization, size_t dimensions);

  Quantization quantization() const { return quantization_; }
  size_t dimensions() const { return dimensions_; }
  size_t size() const { return rows_.size(); }
  size_t memory_usage() const { return rows_.memory_usage(); }

  const Encoded& operator[](Id id) const { return *reinterpret_cast<const Encoded*>(rows_[id]); }

  /// The values have a finite norm_of().
  Query encode(std::span<const float> values) const;
  std::vector<float> decode(const Encoded& vector) const;

  /// The codes without their padding, as VEMB RAW and the saved form give them.
  std::string_view raw(const Encoded& vector) const { return {vector.codes<char>(), raw_size_}; }
  bool is_raw(std::string_view codes) const;
  Query from_raw(std::string_view codes, Encoded header) const;

  void append(const Encoded& vector);
  void set(Id id, const Encoded& vector);
  void replace_with_last(Id id) { rows_.replace_with_last(id); }
  void truncate(size_t size) { rows_.truncate(size); }

  /// Whether they point the same way, as far as their codes tell.
  bool are_same(Id left, Id right) const { return raw((*this)[left]) == raw((*this)[right]); }

  void prefetch(Id id) const {
    const std::byte* row = rows_[id];
    for (size_t offset = 0; offset < prefetched_bytes_; offset += 64) prefetch_line(row + offset);
    prefetch_line(row + prefetched_bytes_ - 1);
  }

  /// From 0 for the same direction to 2 for the opposite one.
  float distance(const Encoded& left, const Encoded& right) const {
    if (quantization_ == Quantization::bits) {
      const uint32_t differing =
          kernels_.differing_bits(left.codes<uint64_t>(), right.codes<uint64_t>(), code_count_);
      return static_cast<float>(differing) * 2 / static_cast<float>(dimensions_);
    }
    const float cosine = quantization_ == Quantization::bytes
                             ? static_cast<float>(kernels_.dot_bytes(left.codes<int8_t>(),
                                                                     right.codes<int8_t>(), code_count_)) *
                                   (left.range / largest_code * (right.range / largest_code))
                             : kernels_.dot_floats(left.codes<float>(), right.codes<float>(), code_count_);
    // Redis's files may hold values that are not numbers. Those fail both tests, and count as unrelated.
    if (cosine > -1 && cosine < 1) return 1 - cosine;
    return cosine >= 1 ? 0.0F : cosine <= -1 ? 2.0F : 1.0F;
  }
  float distance(Id left, Id right) const { return distance((*this)[left], (*this)[right]); }

 private:
  static constexpr float largest_code = 127;

  const Kernels& kernels_ = best_kernels();
  Quantization quantization_;
  size_t dimensions_;
  size_t raw_size_;
  size_t code_count_;  // As the kernel counts them, so with the padding.
  Rows rows_;
  size_t prefetched_bytes_;
};

}  // namespace trawl::vset
