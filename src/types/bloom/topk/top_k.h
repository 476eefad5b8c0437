#pragma once

#include <memory>
#include <string>

#include "types/bloom/summary.h"
#include "types/bloom/zeroed_array.h"

namespace trawl::bloom {

extern const ValueType top_k_type;

/// The most frequent items, by HeavyKeeper (Gong and others, 2018). An item has a bucket in each row. If
/// another holds that, its count falls by chance, and the less readily the higher it is.
class TopK final : public Summary<top_k_type> {
 public:
  struct Bucket {
    uint32_t fingerprint;
    uint32_t count;
  };

  /// One of the k places.
  struct Leader {
    ZeroedArray<char> item{};
    uint32_t fingerprint = 0;
    uint32_t count = 0;
    bool is_taken = false;
  };

  explicit TopK(StoreContext& context) : Summary(context), leaders(context.heap) {}

  uint64_t depth() const { return buckets.size() / width; }

  /// Returns the item that this has pushed out of the leaders, if any.
  std::optional<std::string> add(std::string_view item, uint32_t increment);

  bool leads(std::string_view item) const;
  uint32_t estimate(std::string_view item) const;

  /// The leaders that have a count, the highest first.
  std::vector<const Leader*> ranking() const;

  size_t size() const override { return leaders.size(); }
  size_t memory_usage(size_t samples) const override;
  std::unique_ptr<Collection> clone() const override;
  bool dismantle(size_t effort) override;

  uint32_t width = 1;
  double decay = 1;
  ZeroedArray<Bucket> buckets;

  /// A heap with the least count at the top, and in Redis's order, which decides among equal counts.
  HeapVector<Leader> leaders;

  /// Chance comes from this counter alone, so a log or a replica arrives at the same counts.
  uint32_t draws = 0;

 private:
  size_t bucket_of(std::string_view item, uint64_t row) const;
  std::optional<size_t> place_of(std::string_view item, uint32_t fingerprint) const;
  void contest(Bucket& bucket, uint32_t fingerprint, uint32_t increment);
  void sift_down(size_t place);
};

}  // namespace trawl::bloom
