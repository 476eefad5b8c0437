#include "types/bloom/cms/count_min_sketch.h"

#include <algorithm>

#include "base/murmur.h"
#include "store/display.h"
#include "types/bloom/saved_fields.h"

namespace trawl::bloom {
namespace {

/// Gives nothing if the sum is negative, or if it overflows on the way.
template <class Term>
std::optional<int64_t> weighted_sum(std::span<const CountMinSketch::Part> parts, const Term& term_of) {
  int64_t sum = 0;
  for (const auto& part : parts) {
    int64_t product = 0;
    if (__builtin_mul_overflow(static_cast<int64_t>(term_of(*part.sketch)), part.weight, &product) ||
        __builtin_add_overflow(sum, product, &sum)) {
      return std::nullopt;
    }
  }
  return sum >= 0 ? std::optional(sum) : std::nullopt;
}

void save_count_min_sketch(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& sketch = value.as<CountMinSketch>();
  rdb::ModuleOutput out(output);
  out.integer(sketch.width());
  out.integer(sketch.depth());
  out.integer(sketch.size());
  out.string(sketch.bytes());
}

std::unique_ptr<Collection> load_count_min_sketch(const SavedValue& saved) {
  auto in = open_fields(saved, count_min_sketch_type);
  const uint64_t width = in.integer();
  const uint64_t depth = in.integer();
  const uint64_t total = in.integer();
  ZeroedArray<uint32_t> counters(saved.context.heap, read_table<uint32_t>(in, width, depth));
  return make_on<CountMinSketch>(saved.context.heap, saved.context, width, std::move(counters), total);
}

void show_count_min_sketch(const Collection& value, Display& out) {
  const auto& sketch = value.as<CountMinSketch>();
  out.line({Display::bare("count"), sketch.size(), Display::bare("width"), sketch.width(),
            Display::bare("depth"), sketch.depth()});
}

}  // namespace

size_t CountMinSketch::cell_of(std::string_view item, uint64_t row) const {
  return row * width_ + murmur32(item, static_cast<uint32_t>(row)) % width_;
}

uint32_t CountMinSketch::estimate(std::string_view item) const {
  uint32_t least = saturated;
  for (uint64_t row = 0, rows = depth(); row < rows; ++row) {
    least = std::min(least, counters_[cell_of(item, row)]);
  }
  return least;
}

uint32_t CountMinSketch::add(std::string_view item, uint64_t increment) {
  uint32_t least = saturated;
  for (uint64_t row = 0, rows = depth(); row < rows; ++row) {
    uint32_t& counter = counters_[cell_of(item, row)];
    counter += static_cast<uint32_t>(std::min<uint64_t>(increment, saturated - counter));
    least = std::min(least, counter);
  }
  total_ += increment;
  return least;
}

bool CountMinSketch::assign_sum(std::span<const Part> parts) {
  const auto sum_at = [&](size_t cell) {
    return weighted_sum(parts, [&](const CountMinSketch& part) { return part.counters_[cell]; })
        .value_or(INT64_MAX);
  };
  const auto total = weighted_sum(parts, [](const CountMinSketch& part) { return part.total_; });
  if (!total) return false;
  for (size_t cell = 0; cell < counters_.size(); ++cell) {
    if (sum_at(cell) > saturated) return false;
  }
  for (size_t cell = 0; cell < counters_.size(); ++cell) {
    counters_[cell] = static_cast<uint32_t>(sum_at(cell));
  }
  total_ = static_cast<uint64_t>(*total);
  return true;
}

const ValueType count_min_sketch_type{.name = "CMSk-TYPE",
                                      .lives_when_empty = true,
                                      .module_name = "CMSk-TYPE",
                                      .save = save_count_min_sketch,
                                      .load = load_count_min_sketch,
                                      .digest = digest_nothing,
                                      .show = show_count_min_sketch};

}  // namespace trawl::bloom
