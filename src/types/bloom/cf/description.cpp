// A cuckoo filter's saved form, and the header of its SCANDUMP.

#include <bit>

#include "store/display.h"
#include "types/bloom/cf/cuckoo_filter.h"
#include "types/bloom/module.h"
#include "types/bloom/saved_fields.h"

namespace trawl::bloom {
namespace {

/// Before this version of the saved form, every filter had the default shape.
constexpr int with_shape = 4;

void check_shape(const CuckooFilter::Shape& shape, uint64_t layers) {
  rdb::require(std::has_single_bit(shape.buckets) && shape.bucket_size > 0 &&
                   shape.bucket_size <= most_bucket_size && shape.max_iterations > 0 &&
                   std::popcount(shape.expansion) <= 1 && layers > 0 && layers <= CuckooFilter::most_layers,
               "a cuckoo filter has an impossible shape");
}

void save_cuckoo_filter(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& filter = value.as<CuckooFilter>();
  rdb::ModuleOutput out(output);
  out.integer(filter.layers.count());
  out.integer(filter.shape.buckets);
  out.integer(filter.items);
  out.integer(filter.deletions);
  out.integer(filter.shape.bucket_size);
  out.integer(filter.shape.max_iterations);
  out.integer(filter.shape.expansion);
  for (const auto& layer : filter.layers.all()) {
    out.integer(layer.buckets);
    out.string(layer.cells.bytes());
  }
}

std::unique_ptr<Collection> load_cuckoo_filter(const SavedValue& saved) {
  auto in = open_fields(saved, cuckoo_filter_type);
  auto filter = make_on<CuckooFilter>(saved.context.heap, saved.context);
  CuckooFilter::Shape& shape = filter->shape;
  const uint64_t count = in.integer();
  shape.buckets = in.integer();
  filter->items = in.integer();
  if (saved.module_version >= with_shape) {
    filter->deletions = in.integer();
    shape.bucket_size = read_narrow<uint16_t>(in);
    shape.max_iterations = read_narrow<uint16_t>(in);
    shape.expansion = read_narrow<uint16_t>(in);
  }
  check_shape(shape, count);
  while (filter->layers.count() < count) {
    const uint64_t buckets = filter->next_buckets();
    rdb::require(saved.module_version < with_shape || in.integer() == buckets,
                 "a cuckoo filter's layers do not follow its expansion");
    filter->layers.add({{saved.context.heap, read_table<uint8_t>(in, buckets, shape.bucket_size)}, buckets});
  }
  return filter;
}

void show_cuckoo_filter(const Collection& value, Display& out) {
  const auto& filter = value.as<CuckooFilter>();
  out.line({Display::bare("items"), filter.items, Display::bare("buckets"), filter.shape.buckets,
            Display::bare("bucket-size"), filter.shape.bucket_size, Display::bare("layers"),
            filter.layers.count()});
}

}  // namespace

std::string CuckooFilter::header() const {
  std::string header;
  append_packed(header, items, shape.buckets, deletions, uint64_t{layers.count()}, shape.bucket_size,
                shape.max_iterations, shape.expansion);
  return header;
}

void CuckooFilter::read_header(std::string_view header, uint64_t room) {
  rdb::Input in(header);
  uint64_t layer_count = 0;
  read_packed(in, items, shape.buckets, deletions, layer_count, shape.bucket_size, shape.max_iterations,
              shape.expansion);
  check_shape(shape, layer_count);
  while (layers.count() < layer_count) rdb::require(add_layer(room), "a cuckoo filter is too large");
}

const ValueType cuckoo_filter_type{.name = "MBbloomCF",
                                   .lives_when_empty = true,
                                   .module_name = "MBbloomCF",
                                   .module_version = with_shape,
                                   .save = save_cuckoo_filter,
                                   .load = load_cuckoo_filter,
                                   .digest = digest_nothing,
                                   .show = show_cuckoo_filter};

}  // namespace trawl::bloom
