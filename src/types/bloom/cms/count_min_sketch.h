#pragma once

#include <memory>
#include <span>

#include "types/bloom/summary.h"
#include "types/bloom/zeroed_array.h"

namespace trawl::bloom {

extern const ValueType count_min_sketch_type;

/// Cormode and Muthukrishnan's count-min sketch (2005). An item has a counter in each row, and the least of
/// them is the best estimate.
class CountMinSketch final : public Summary<count_min_sketch_type> {
 public:
  /// A counter stops here.
  static constexpr uint32_t saturated = UINT32_MAX;

  struct Part {
    const CountMinSketch* sketch = nullptr;
    int64_t weight = 1;
  };

  /// The counters are whole rows.
  CountMinSketch(StoreContext& context, uint64_t width, ZeroedArray<uint32_t> counters, uint64_t total = 0)
      : Summary(context), counters_(std::move(counters)), width_(width), total_(total) {}

  uint64_t width() const { return width_; }
  uint64_t depth() const { return counters_.size() / width_; }
  std::string_view bytes() const { return counters_.bytes(); }

  uint32_t estimate(std::string_view item) const;

  /// Returns the new estimate.
  uint32_t add(std::string_view item, uint64_t increment);

  /// Becomes the weighted sum of sketches of its own shape, which may include itself. If any counter would
  /// leave its range, it returns false and changes nothing.
  bool assign_sum(std::span<const Part> parts);

  /// The sum of all increments.
  size_t size() const override { return total_; }
  size_t memory_usage(size_t /*samples*/) const override { return sizeof *this + counters_.memory_usage(); }
  std::unique_ptr<Collection> clone() const override {
    return make_on<CountMinSketch>(heap(), context(), width_, counters_, total_);
  }

 private:
  size_t cell_of(std::string_view item, uint64_t row) const;

  ZeroedArray<uint32_t> counters_;
  uint64_t width_;
  uint64_t total_;
};

}  // namespace trawl::bloom
