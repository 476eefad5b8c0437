#include "types/vector_set/projection.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace trawl::vset {

void Projection::make(size_t inputs, size_t outputs) {
  const auto cell = static_cast<float>(1 / std::sqrt(static_cast<double>(inputs)));
  cells_.reserve(inputs * outputs);
  for (size_t row = 0; row < outputs; ++row) {
    for (size_t column = 0; column < inputs; ++column) {
      cells_.push_back(std::popcount(row & column) % 2 == 0 ? cell : -cell);
    }
  }
  inputs_ = inputs;
}

void Projection::assign(size_t inputs, std::string_view raw) {
  cells_.resize(raw.size() / sizeof(float));
  raw.copy(reinterpret_cast<char*>(cells_.data()), raw.size());
  inputs_ = inputs;
}

std::vector<float> Projection::apply(std::span<const float> values) const {
  std::vector<float> projected(cells_.size() / inputs_);
  // Each sum is made from left to right, which gives Redis's bits. Several at once keep the processor busy.
  constexpr size_t rows_at_once = 8;
  for (size_t first = 0; first < projected.size(); first += rows_at_once) {
    const size_t end = std::min(first + rows_at_once, projected.size());
    for (size_t column = 0; column < inputs_; ++column) {
      for (size_t row = first; row < end; ++row) {
        projected[row] += cells_[row * inputs_ + column] * values[column];
      }
    }
  }
  return projected;
}

}  // namespace trawl::vset
