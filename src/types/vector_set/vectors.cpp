#include "types/vector_set/vectors.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>

namespace trawl::vset {
namespace {

constexpr size_t round_up(size_t size, size_t step) { return (size + step - 1) / step * step; }

size_t raw_size_of(Quantization quantization, size_t dimensions) {
  switch (quantization) {
    case Quantization::none: return dimensions * sizeof(float);
    case Quantization::bytes: return dimensions;
    case Quantization::bits: break;
  }
  return round_up(dimensions, 64) / 8;
}

size_t code_count_of(Quantization quantization, size_t dimensions) {
  switch (quantization) {
    case Quantization::none: return dimensions;
    case Quantization::bytes: return round_up(dimensions, Kernels::byte_block);
    case Quantization::bits: break;
  }
  return round_up(dimensions, 64) / 64;
}

}  // namespace

float norm_of(std::span<const float> values) {
  const auto square = [&](size_t at) { return values[at] * values[at]; };
  float sum = 0;
  size_t at = 0;
  for (; at + 4 <= values.size(); at += 4) {
    sum += square(at) + square(at + 1) + square(at + 2) + square(at + 3);
  }
  for (; at < values.size(); ++at) sum += square(at);
  if (std::isnormal(sum)) return std::sqrt(sum);

  // The squares are too large or too small for a float, and the length may not be.
  double wide = 0;
  for (const double value : values) wide += value * value;
  wide = std::sqrt(wide);
  return wide <= FLT_MAX ? static_cast<float>(wide) : INFINITY;
}

Vectors::Vectors(Heap& heap, Quantization quantization, size_t dimensions)
    : quantization_(quantization),
      dimensions_(dimensions),
      raw_size_(raw_size_of(quantization, dimensions)),
      code_count_(code_count_of(quantization, dimensions)),
      rows_(heap,
            sizeof(Encoded) + (quantization == Quantization::bytes ? code_count_ : round_up(raw_size_, 8))),
      // The processor fetches the rest of a long row by itself.
      prefetched_bytes_(std::min<size_t>(rows_.width(), 576)) {}

Query Vectors::encode(std::span<const float> values) const {
  Query query(rows_.width());
  Encoded header{.norm = norm_of(values), .range = 0};
  // As in Redis, a vector of zeros has the length 1.
  if (header.norm == 0) header.norm = 1;
  std::vector<float> unit(values.begin(), values.end());
  for (float& value : unit) value /= header.norm;

  std::byte* codes = query.data() + sizeof header;
  if (quantization_ == Quantization::none) {
    std::memcpy(codes, unit.data(), raw_size_);
  } else if (quantization_ == Quantization::bits) {
    for (size_t at = 0; at < dimensions_; ++at) {
      codes[at / 8] |= static_cast<std::byte>(unit[at] > 0) << at % 8;
    }
  } else {
    for (const float value : unit) header.range = std::max(header.range, std::abs(value));
    const float scale = header.range > 0 ? largest_code / header.range : 0;
    for (size_t at = 0; at < dimensions_; ++at) {
      codes[at] = static_cast<std::byte>(std::lround(unit[at] * scale));
    }
  }
  std::memcpy(query.data(), &header, sizeof header);
  return query;
}

std::vector<float> Vectors::decode(const Encoded& vector) const {
  std::vector<float> values(dimensions_);
  for (size_t at = 0; at < dimensions_; ++at) {
    if (quantization_ == Quantization::none) {
      values[at] = vector.codes<float>()[at] * vector.norm;
    } else if (quantization_ == Quantization::bits) {
      values[at] = (vector.codes<uint8_t>()[at / 8] >> at % 8 & 1) != 0 ? 1 : -1;
    } else {
      values[at] = static_cast<float>(vector.codes<int8_t>()[at]) * vector.range / largest_code * vector.norm;
    }
  }
  return values;
}

bool Vectors::is_raw(std::string_view codes) const {
  if (codes.size() != raw_size_) return false;
  if (quantization_ == Quantization::bytes) return codes.find('\x80') == std::string_view::npos;
  if (quantization_ == Quantization::none || dimensions_ % 64 == 0) return true;
  uint64_t last = 0;
  std::memcpy(&last, &codes[raw_size_ - sizeof last], sizeof last);
  return last >> dimensions_ % 64 == 0;
}

Query Vectors::from_raw(std::string_view codes, Encoded header) const {
  Query query(rows_.width());
  std::memcpy(query.data(), &header, sizeof header);
  std::memcpy(query.data() + sizeof header, codes.data(), raw_size_);
  return query;
}

void Vectors::append(const Encoded& vector) {
  rows_.append();
  set(static_cast<Id>(size() - 1), vector);
}

void Vectors::set(Id id, const Encoded& vector) {
  std::memcpy(rows_[id], reinterpret_cast<const std::byte*>(&vector), rows_.width());
}

}  // namespace trawl::vset
