#include "types/time_series/chunk.h"

#include <algorithm>

namespace trawl::time_series {
namespace {

size_t words_up_to(const gorilla::Position& end) { return (size_t{end.bit} + 63) / 64; }

}  // namespace

Chunk::Chunk(Heap& heap, Layout layout, Sample first)
    : words_(heap),
      first_(first),
      end_(gorilla::Position::after_first(first)),
      size_(layout.chunk_size),
      encoding_(layout.encoding) {}

Chunk::Chunk(Heap& heap, Layout layout, std::span<const Sample> samples)
    : Chunk(heap, layout, samples.front()) {
  for (const Sample& sample : samples.subspan(1)) write(gorilla::Code(end_, sample));
  words_.shrink_to_fit();
  stretch();
}

bool Chunk::append(Sample sample) {
  const gorilla::Code code(end_, sample);
  if (used_by(count_ + 1, code.end()) > size_) {
    words_.shrink_to_fit();
    return false;
  }
  write(code);
  return true;
}

void Chunk::replace_last(const gorilla::Position& before, double value) {
  const gorilla::Code code(before, {last().time, value});
  words_.reserve(words_up_to(code.end()));
  words_.resize(words_up_to(before));
  if (before.bit % 64 != 0) words_.back() = gorilla::low_bits(words_.back(), before.bit % 64);
  --count_;
  write(code);
  stretch();
}

std::vector<Sample> Chunk::samples() const {
  std::vector<Sample> all;
  all.reserve(count_ + 1);
  scan([&](Sample sample) {
    all.push_back(sample);
    return true;
  });
  return all;
}

size_t Chunk::used_by(size_t count, const gorilla::Position& end) const {
  return encoding_ == Encoding::compressed ? words_up_to(end) * sizeof(uint64_t)
                                           : count * uncompressed_sample;
}

void Chunk::write(const gorilla::Code& code) {
  const size_t needed = words_up_to(code.end());
  if (needed > words_.capacity()) {
    const size_t roomy = needed + needed / 4 + 2;
    const size_t full = size_ / sizeof(uint64_t);
    words_.reserve(needed <= full ? std::min(roomy, full) : roomy);
  }
  while (words_.size() < needed) words_.push_back(0);
  code.write_to(words_);
  end_ = code.end();
  ++count_;
}

void Chunk::stretch() { size_ = std::max(size_, static_cast<uint32_t>(used())); }

}  // namespace trawl::time_series
