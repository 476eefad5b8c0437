#include <cmath>

#include "store/display.h"
#include "types/bloom/saved_fields.h"
#include "types/bloom/tdigest/t_digest.h"

namespace trawl::bloom {
namespace {

void save_t_digest(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& digest = value.as<TDigest>();
  // The format has no room for the buffer, so its two figures are zero.
  const auto centroids = digest.centroids();
  rdb::ModuleOutput out(output);
  out.real(static_cast<double>(digest.compression()));
  out.real(digest.min());
  out.real(digest.max());
  out.integer(digest.capacity());
  out.integer(centroids.size());
  out.integer(0);
  out.integer(digest.progress().compressions);
  // Of the weights as they are saved, so that a copy is saved in the same bytes.
  double total = 0;
  for (const auto& centroid : centroids) total += static_cast<double>(centroid.weight);
  out.real(total);
  out.real(0);
  for (const auto& centroid : centroids) out.real(centroid.mean);
  for (const auto& centroid : centroids) out.real(static_cast<double>(centroid.weight));
}

double read_finite(rdb::ModuleInput& in) {
  const double value = in.real();
  rdb::require(std::isfinite(value), "a t-digest has a number that is not finite");
  return value;
}

std::vector<TDigest::Centroid> load_centroids(rdb::ModuleInput& in, uint64_t count) {
  std::vector<TDigest::Centroid> centroids;
  while (centroids.size() < count) centroids.push_back({read_finite(in), 0});
  int64_t total = 0;
  for (auto& centroid : centroids) {
    const double weight = in.real();
    rdb::require(weight >= 1 && weight < 0x1p63, "a t-digest has an impossible weight");
    centroid.weight = static_cast<int64_t>(weight);
    rdb::require(!__builtin_add_overflow(total, centroid.weight, &total), "a t-digest's weights overflow");
  }
  return centroids;
}

std::unique_ptr<Collection> load_t_digest(const SavedValue& saved) {
  auto in = open_fields(saved, t_digest_type);
  const double compression = in.real();
  rdb::require(compression >= 1 && compression <= TDigest::most_compression,
               "a t-digest's compression is out of range");
  auto digest = make_on<TDigest>(saved.context.heap, saved.context, static_cast<int64_t>(compression));
  const double min = read_finite(in);
  const double max = read_finite(in);
  const uint64_t capacity = in.integer();
  const uint64_t merged = in.integer();
  const uint64_t waiting = in.integer();
  const uint64_t compressions = in.integer();
  // The sums of the weights, which are worked out again.
  in.real();
  in.real();
  rdb::require(merged <= std::min<uint64_t>(capacity, digest->capacity()),
               "a t-digest has too many centroids");
  auto centroids = load_centroids(in, merged);

  // Redis leaves a single observation in the buffer and does not save it, but it is the minimum too.
  const bool is_single = merged == 0 && waiting == 1;
  rdb::require(waiting == 0 || is_single, "a t-digest has observations that were not saved");
  if (is_single) centroids.push_back({min, 1});
  digest->restore(centroids, min, max, compressions);
  return digest;
}

void show_t_digest(const Collection& value, Display& out) {
  const auto& digest = value.as<TDigest>();
  out.line({Display::bare("observations"), digest.observations(), Display::bare("compression"),
            digest.compression()});
  if (digest.observations() > 0) {
    out.line({Display::bare("min"), digest.min(), Display::bare("max"), digest.max()});
  }
}

}  // namespace

const ValueType t_digest_type{.name = "TDIS-TYPE",
                              .lives_when_empty = true,
                              .module_name = "TDIS-TYPE",
                              .save = save_t_digest,
                              .load = load_t_digest,
                              .digest = digest_nothing,
                              .show = show_t_digest};

}  // namespace trawl::bloom
