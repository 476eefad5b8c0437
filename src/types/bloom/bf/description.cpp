// A Bloom filter's saved form, and the header of its SCANDUMP.

#include <cmath>

#include "store/display.h"
#include "types/bloom/bf/bloom_filter.h"
#include "types/bloom/saved_fields.h"

namespace trawl::bloom {
namespace {

/// The versions of the saved form that brought each field.
enum BloomVersion : int { with_bits = 1, with_options = 2, with_expansion = 4 };

/// The least error rate that a double can hold calls for 1,075 hashes, and so many layers can halve a rate.
constexpr uint64_t most_halvings = 1100;

void check_layer(const BloomFilter::Layer& layer, uint64_t bits, uint64_t bytes) {
  rdb::require(bits > 0 && bits % 8 == 0 && bits / 8 == bytes, "a Bloom filter's bits do not fill its bytes");
  rdb::require(layer.power < 64 && uint64_t{1} << layer.power <= bits,
               "a Bloom filter uses more bits than it has");
  rdb::require(layer.hashes > 0 && layer.hashes <= most_halvings && layer.capacity > 0 &&
                   layer.error_rate > 0 && layer.error_rate < 1 && layer.bits_an_item > 0,
               "a Bloom filter's layer has an impossible shape");
}

void check_whole(const BloomFilter& filter, uint64_t items) {
  rdb::require(filter.size() == items, "a Bloom filter's layers do not add up to its items");
  rdb::require(filter.options <= BloomFilter::all_options, "a Bloom filter has unknown options");
}

uint64_t checked_layer_count(uint64_t count) {
  rdb::require(count > 0 && count <= most_halvings, "a Bloom filter has an impossible number of layers");
  return count;
}

void save_bloom_filter(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& filter = value.as<BloomFilter>();
  rdb::ModuleOutput out(output);
  out.integer(filter.size());
  out.integer(filter.layers.count());
  out.integer(filter.options);
  out.integer(filter.expansion);
  for (const auto& layer : filter.layers.all()) {
    out.integer(layer.capacity);
    out.real(layer.error_rate);
    out.integer(layer.hashes);
    out.real(layer.bits_an_item);
    out.integer(layer.bits());
    out.integer(layer.power);
    out.string(layer.cells.bytes());
    out.integer(layer.items);
  }
}

BloomFilter::Layer load_bloom_layer(rdb::ModuleInput& in, int version, Heap& heap) {
  BloomFilter::Layer layer;
  layer.capacity = in.integer();
  layer.error_rate = in.real();
  layer.hashes = read_narrow<uint32_t>(in);
  layer.bits_an_item = in.real();
  const uint64_t bits = version >= with_bits ? in.integer() : 0;
  if (version >= with_bits) layer.power = read_narrow<uint8_t>(in);
  const std::string_view bytes = in.string();
  check_layer(layer, version >= with_bits ? bits : 8 * bytes.size(), bytes.size());
  // The first version does not say how many bits it uses.
  rdb::require(version >= with_bits || std::floor(static_cast<double>(layer.capacity) * layer.bits_an_item) ==
                                           static_cast<double>(8 * bytes.size()),
               "a Bloom filter's bits do not fill its bytes");
  layer.cells = {heap, bytes};
  layer.items = in.integer();
  return layer;
}

std::unique_ptr<Collection> load_bloom_filter(const SavedValue& saved) {
  auto in = open_fields(saved, bloom_filter_type);
  auto filter = make_on<BloomFilter>(saved.context.heap, saved.context);
  const uint64_t items = in.integer();
  const uint64_t count = checked_layer_count(in.integer());
  filter->options = saved.module_version >= with_options ? read_narrow<uint32_t>(in) : 0;
  if (saved.module_version >= with_expansion) filter->expansion = read_narrow<uint32_t>(in);
  while (filter->layers.count() < count) {
    filter->layers.add(load_bloom_layer(in, saved.module_version, saved.context.heap));
  }
  check_whole(*filter, items);
  return filter;
}

void show_bloom_filter(const Collection& value, Display& out) {
  for (const auto& layer : value.as<BloomFilter>().layers.all()) {
    out.line({Display::bare("items"), layer.items, Display::bare("capacity"), layer.capacity,
              Display::bare("error-rate"), layer.error_rate});
  }
}

}  // namespace

std::string BloomFilter::header() const {
  std::string header;
  append_packed(header, uint64_t{size()}, static_cast<uint32_t>(layers.count()), options, expansion);
  for (const Layer& layer : layers.all()) {
    append_packed(header, uint64_t{layer.cells.size()}, layer.bits(), layer.items, layer.error_rate,
                  layer.bits_an_item, layer.hashes, layer.capacity, layer.power);
  }
  return header;
}

void BloomFilter::read_header(std::string_view header, uint64_t room) {
  rdb::Input in(header);
  uint64_t items = 0;
  uint32_t count = 0;
  read_packed(in, items, count, options, expansion);
  for (uint64_t left = checked_layer_count(count); left > 0; --left) {
    Layer layer;
    uint64_t bytes = 0;
    uint64_t bits = 0;
    read_packed(in, bytes, bits, layer.items, layer.error_rate, layer.bits_an_item, layer.hashes,
                layer.capacity, layer.power);
    check_layer(layer, bits, bytes);
    rdb::require(layers.try_add(std::move(layer), bytes, room), "a Bloom filter is too large");
  }
  rdb::require(in.left() == 0, "a Bloom filter's header is too long");
  check_whole(*this, items);
}

const ValueType bloom_filter_type{.name = "MBbloom--",
                                  .lives_when_empty = true,
                                  .module_name = "MBbloom--",
                                  .module_version = with_expansion,
                                  .save = save_bloom_filter,
                                  .load = load_bloom_filter,
                                  .digest = digest_nothing,
                                  .show = show_bloom_filter};

}  // namespace trawl::bloom
