#include <cmath>

#include "types/bloom/cms/count_min_sketch.h"
#include "types/bloom/handlers.h"

namespace trawl::bloom {
namespace {

constexpr std::string_view no_sketch = "CMS: key does not exist";
constexpr std::string_view impossible_sketch = "CMS: invalid init arguments";

std::string_view unused_sketch_key(Call& call) {
  const auto key = call.args.text();
  if (call.db.find(key) != nullptr) fail("CMS: key already exists");
  return key;
}

void create_sketch(Call& call, std::string_view key, uint64_t width, uint64_t depth) {
  uint64_t cells = 0;
  if (__builtin_mul_overflow(width, depth, &cells)) fail(impossible_sketch);
  Store& store = call.db.store();
  auto counters = cells <= most_bytes(call) / sizeof(uint32_t)
                      ? ZeroedArray<uint32_t>::try_make(store.heap(), cells)
                      : std::nullopt;
  if (!counters) fail("CMS: Insufficient memory to create the key");
  create(call, key, make_on<CountMinSketch>(store.heap(), store.context(), width, std::move(*counters)));
  call.reply.ok();
}

void cms_initbydim(Call& call) {
  const auto key = unused_sketch_key(call);
  const int64_t width = call.args.integer(1, INT64_MAX, "CMS: invalid width");
  const int64_t depth = call.args.integer(1, INT64_MAX, "CMS: invalid depth");
  create_sketch(call, key, width, depth);
}

void cms_initbyprob(Call& call) {
  const auto key = unused_sketch_key(call);
  const auto read_fraction = [&](std::string_view error) {
    const double fraction = call.args.real(error);
    if (fraction <= 0 || fraction >= 1) fail(error);
    return fraction;
  };
  const double width = std::ceil(2 / read_fraction("CMS: invalid overestimation value"));
  // In single precision, which gives Redis's depth at the edges.
  const auto chance = static_cast<float>(read_fraction("CMS: invalid prob value"));
  const float depth = std::ceil(std::log10(chance) / std::log10(0.5F));
  if (width >= 0x1p63 || depth < 1 || std::isinf(depth)) fail(impossible_sketch);
  create_sketch(call, key, static_cast<uint64_t>(width), static_cast<uint64_t>(depth));
}

void cms_incrby(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() % 2 != 0) call.fail_arity();
  auto& sketch = present(find_value<CountMinSketch>(call, key), no_sketch);
  for (ArgumentReader pairs = call.args; !pairs.done();) {
    pairs.text();
    if (pairs.integer("CMS: Cannot parse number") < 0) fail("CMS: Number cannot be negative");
  }
  call.reply.array(call.args.left() / 2);
  while (!call.args.done()) {
    const auto item = call.args.text();
    const uint32_t estimate = sketch.add(item, call.args.integer());
    if (estimate == CountMinSketch::saturated) {
      call.refuse_item("CMS: INCRBY overflow");
    } else {
      call.reply.integer(estimate);
    }
  }
  announce(call, key);
}

void cms_query(Call& call) {
  const auto& sketch = present(call.db.read<CountMinSketch>(call.args.text()), no_sketch);
  call.reply.array(call.args.left());
  for (const auto item : call.args.rest()) call.reply.integer(sketch.estimate(item));
}

void cms_merge(Call& call) {
  const auto key = call.args.text();
  auto& target = present(find_value<CountMinSketch>(call, key), no_sketch);
  const int64_t given = call.args.integer("CMS: invalid numkeys");
  if (given <= 0) fail("CMS: Number of keys must be positive");
  const auto count = static_cast<size_t>(given);
  const Arguments rest = call.args.rest();
  const size_t keyword = index_of(rest, "WEIGHTS");
  const bool has_weights = keyword < rest.size();
  if (!has_weights && count != rest.size()) fail("CMS: wrong number of keys");
  if (has_weights && (count != keyword || rest.size() != 2 * count + 1)) {
    fail("CMS: wrong number of keys/weights");
  }

  std::vector<CountMinSketch::Part> parts;
  ArgumentReader weights(rest, keyword + 1);
  for (const auto source : rest.first(count)) {
    const int64_t weight = has_weights ? weights.integer("CMS: invalid weight value") : 1;
    const auto& sketch = present(call.db.read<CountMinSketch>(source), no_sketch);
    if (sketch.width() != target.width() || sketch.depth() != target.depth()) {
      fail("CMS: width/depth is not equal");
    }
    parts.push_back({&sketch, weight});
  }
  if (!target.assign_sum(parts)) fail("CMS: MERGE overflow");
  announce(call, key);
  call.reply.ok();
}

void cms_info(Call& call) {
  const auto& sketch = present(call.db.read<CountMinSketch>(call.args.text()), no_sketch);
  call.reply.map(3);
  reply_figure(call.reply, "width", sketch.width());
  reply_figure(call.reply, "depth", sketch.depth());
  reply_figure(call.reply, "count", sketch.size());
}

}  // namespace

void add_count_min_sketches(Catalog& catalog) {
  static constexpr Group group{.name = "cms", .module = &bloom_module};
  const Access access(catalog.commands.add_category("cms"));
  catalog.types.add(count_min_sketch_type);
  // clang-format off
  catalog.commands.add(group, {
    {.name = "cms.initbydim", .run = cms_initbydim, .arity = 4, .flags = adds, .keys = {written_key},
     .syntax = "key width depth", .summary = "Make a count-min sketch with so many columns and rows.",
     .categories = access.fast_write},
    {.name = "cms.initbyprob", .run = cms_initbyprob, .arity = 4, .flags = adds, .keys = {written_key},
     .syntax = "key error probability", .summary = "Make a count-min sketch that is large enough for an error bound.",
     .categories = access.fast_write},
    {.name = "cms.incrby", .run = cms_incrby, .arity = -4, .flags = adds, .keys = {edited_key},
     .syntax = "key item increment [item increment ...]", .summary = "Count items in a sketch, and get their new estimates.",
     .categories = access.write},
    {.name = "cms.query", .run = cms_query, .arity = -3, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key item [item ...]", .summary = "Tell how often a sketch has counted each item, at most.",
     .categories = access.read},
    {.name = "cms.merge", .run = cms_merge, .arity = -4, .flags = adds, .keys = {written_key, counted_keys(2, key_use::reads)},
     .syntax = "destination numkeys source [source ...] [WEIGHTS weight [weight ...]]",
     .summary = "Replace a sketch's counts with a weighted sum of sketches.", .categories = access.write},
    {.name = "cms.info", .run = cms_info, .arity = 2, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key", .summary = "Get a sketch's dimensions and the sum of its counts.", .categories = access.fast_read},
  });
  // clang-format on
}

}  // namespace trawl::bloom
