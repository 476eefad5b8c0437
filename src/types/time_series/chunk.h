#pragma once

#include <span>
#include <vector>

#include "types/time_series/gorilla.h"

namespace trawl::time_series {

enum class Encoding : uint8_t { compressed, uncompressed };

constexpr int64_t smallest_chunk = 48;
constexpr int64_t largest_chunk = 1024 * 1024;

/// How a series divides its samples.
struct Layout {
  uint32_t chunk_size = 0;
  Encoding encoding = Encoding::compressed;
};

/// One or more samples in order of time. They are compressed under either encoding, which decides only how
/// many make a chunk full and how it is saved. Memory is taken as it fills.
class Chunk {
 public:
  static constexpr size_t uncompressed_sample = 16;

  Chunk(Heap& heap, Layout layout, Sample first);

  /// Of at least one sample. The chunk is made larger than `layout` says if they need that.
  Chunk(Heap& heap, Layout layout, std::span<const Sample> samples);

  size_t count() const { return count_; }
  Sample first() const { return first_; }
  Sample last() const { return end_.sample(); }
  const gorilla::Position& end() const { return end_; }
  std::span<const uint64_t> words() const { return words_; }
  size_t memory_usage() const { return words_.capacity() * sizeof(uint64_t); }

  /// The bytes that it may take in its encoding, and those that it does.
  Layout layout() const { return {size_, encoding_}; }
  size_t used() const { return used_by(count_, end_); }

  void reserve_whole() { words_.reserve(size_ / sizeof(uint64_t)); }

  /// Of a sample after the last. Returns false if there is no room for it.
  bool append(Sample sample);

  /// `before` is what end() was before the last sample came.
  void replace_last(const gorilla::Position& before, double value);

  /// Visits the samples until `visit` returns false, and returns whether it never did.
  template <class Visit>
  bool scan(const Visit& visit) const {
    gorilla::Decoder decoder(words_, first_);
    for (size_t left = count_; visit(decoder.sample()); decoder.advance()) {
      if (--left == 0) return true;
    }
    return false;
  }

  std::vector<Sample> samples() const;

 private:
  size_t used_by(size_t count, const gorilla::Position& end) const;
  void write(const gorilla::Code& code);
  void stretch();

  HeapVector<uint64_t> words_;
  Sample first_;
  gorilla::Position end_;
  uint32_t count_ = 1;
  uint32_t size_;
  Encoding encoding_;
};

}  // namespace trawl::time_series
