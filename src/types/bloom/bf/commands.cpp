#include <fmt/core.h>

#include "base/numbers.h"
#include "rdb/input.h"
#include "types/bloom/bf/bloom_filter.h"
#include "types/bloom/handlers.h"

namespace trawl::bloom {
namespace {

BloomFilter::Shape default_bloom_shape(const Call& call) {
  const FilterSettings& settings = filter_settings(call);
  return {settings.bf_error_rate, settings.bf_initial_size, settings.bf_expansion_factor,
          settings.bf_expansion_factor != 0};
}

double read_error_rate(Call& call, std::string_view unreadable, std::string_view out_of_range) {
  const double rate = call.args.real(unreadable);
  if (rate <= 0 || rate >= 1) fail(out_of_range);
  return std::min(rate, highest_error_rate);
}

/// The replay states the whole shape, since the settings may be others by then.
BloomFilter& put_bloom_filter(Call& call, std::string_view key, const BloomFilter::Shape& shape) {
  auto fresh = call.db.make<BloomFilter>();
  BloomFilter& filter = *fresh;
  if (shape.grows && shape.error_rate / 2 == 0) fail("ERR could not create filter");
  if (!filter.start(shape, most_bytes(call))) fail(no_memory_for_filter);
  call.db.put(key, std::move(fresh));
  const NumberText rate(shape.error_rate);
  const NumberText capacity(shape.capacity);
  if (shape.grows) {
    call.replay_as({"BF.RESERVE", key, rate, capacity, "EXPANSION", NumberText(shape.expansion)});
  } else {
    call.replay_as({"BF.RESERVE", key, rate, capacity, "NONSCALING"});
  }
  return filter;
}

void bf_reserve(Call& call) {
  if (call.args.all().size() > 7) call.fail_arity();
  const auto key = call.args.text();
  auto shape = default_bloom_shape(call);
  shape.error_rate =
      read_error_rate(call, "ERR bad error rate", "ERR error rate must be in the range (0.000000, 1.000000)");
  shape.capacity = call.args.integer("ERR bad capacity");
  if (shape.capacity < 1 || shape.capacity > most_capacity) {
    fail("ERR capacity must be in the range [1, 1073741824]");
  }

  // As in Redis, words that are no option are passed over, and bf-expansion-factor 0 forbids EXPANSION. That
  // setting can't be allowed to refuse a replay.
  const Arguments options = call.args.rest();
  if (call.client.is_replaying() && index_of(options, "EXPANSION") < options.size()) shape.grows = true;
  if (index_of(options, "NONSCALING") < options.size()) shape.grows = false;
  if (const size_t index = index_of(options, "EXPANSION"); index < options.size()) {
    if (index + 1 == options.size()) fail("ERR no expansion");
    shape.expansion = ArgumentReader(options, index + 1).integer("ERR bad expansion");
    if (shape.expansion != 0 && !shape.grows) fail("Nonscaling filters cannot expand");
    if (shape.expansion < 0 || shape.expansion > most_expansion) {
      fail("ERR expansion must be in the range [0, 32768]");
    }
    shape.grows = shape.expansion != 0;
  }

  if (find_value<BloomFilter>(call, key) != nullptr) fail(item_exists);
  put_bloom_filter(call, key, shape);
  announce(call, key);
  call.reply.ok();
}

/// Replies for each item, up to the first that finds the filter full.
void add_to_bloom_filter(Call& call, std::string_view key, Arguments items, bool is_list,
                         FunctionRef<BloomFilter::Shape()> shape_of_new) {
  using enum BloomFilter::Outcome;
  auto* filter = find_value<BloomFilter>(call, key);
  const bool is_new = filter == nullptr;
  if (is_new) filter = &put_bloom_filter(call, key, shape_of_new());

  AddedItems replay(call, {"BF.MADD", key});
  const uint64_t limit = most_bytes(call);
  const Reply::Mark start = call.reply.mark();
  size_t replies = 0;
  for (const auto item : items) {
    const auto outcome = filter->add(item, limit);
    ++replies;
    if (outcome == full) {
      call.refuse_item("ERR non scaling filter is full");
      break;
    }
    if (outcome == added) replay.add(item);
    if (outcome == cannot_grow) {
      call.reply_error("ERR problem inserting into filter");
    } else {
      call.reply.boolean(outcome == added);
    }
  }
  if (is_list) call.reply.insert_at(start, [&] { call.reply.array(replies); });
  replay.finish(key, is_new);
}

template <bool is_list>
void bf_add(Call& call) {
  const auto key = call.args.text();
  add_to_bloom_filter(call, key, call.args.rest(), is_list, [&] { return default_bloom_shape(call); });
}

void bf_insert(Call& call) {
  const auto key = call.args.text();
  auto shape = default_bloom_shape(call);
  bool creates = true;
  const Arguments items = items_after_options(call, [&] {
    if (take_initials(call, "er")) {
      expect_more(call);
      shape.error_rate = read_error_rate(call, "Bad error rate", "Bad error rate");
    } else if (take_initials(call, "e")) {
      expect_more(call);
      shape.expansion = call.args.integer(0, most_expansion, "Bad expansion");
    } else if (take_initials(call, "c")) {
      expect_more(call);
      shape.capacity = call.args.integer(1, most_capacity, "Bad capacity");
    } else if (take_initials(call, "noc")) {
      creates = false;
    } else if (take_initials(call, "n")) {
      shape.grows = false;
    } else {
      fail(unknown_argument);
    }
  });
  if (shape.expansion == 0) shape.grows = false;
  add_to_bloom_filter(call, key, items, true, [&] {
    if (!creates) fail(not_found);
    return shape;
  });
}

const BloomFilter& read_bloom_filter(Call& call) {
  return present(call.db.read<BloomFilter>(call.args.text()), not_found);
}

void bf_card(Call& call) {
  const auto* filter = call.db.read<BloomFilter>(call.args.text());
  call.reply.integer(filter != nullptr ? filter->size() : 0);
}

void bf_info(Call& call) {
  if (call.args.left() > 2) call.fail_arity();
  const BloomFilter& filter = read_bloom_filter(call);
  // The size is the one that Redis reports, with its own structures counted.
  const uint64_t size = 32 + 64 * filter.layers.count() + filter.layers.byte_size();
  const std::array<std::pair<std::string_view, std::optional<uint64_t>>, 5> figures{{
      {"Capacity", filter.capacity()},
      {"Size", size},
      {"Number of filters", filter.layers.count()},
      {"Number of items inserted", filter.size()},
      {"Expansion rate",
       filter.has(BloomFilter::never_grows) ? std::nullopt : std::optional<uint64_t>(filter.expansion)},
  }};
  const auto reply_value = [&](std::optional<uint64_t> value) {
    value ? call.reply.integer(*value) : call.reply.null();
  };

  if (call.args.done()) {
    call.reply.map(figures.size());
    for (const auto& [name, value] : figures) {
      call.reply.simple(name);
      reply_value(value);
    }
    return;
  }
  const auto& [name, value] = figures[call.args.one_of({"CAPACITY", "SIZE", "FILTERS", "ITEMS", "EXPANSION"},
                                                       "Invalid information value")];
  // One figure is a list of the value alone, or a map for a client that has maps.
  call.reply.named_entries(1);
  if (call.reply.protocol() == 3) call.reply.simple(name);
  reply_value(value);
}

void bf_debug(Call& call) {
  const BloomFilter& filter = read_bloom_filter(call);
  call.reply.array(1 + filter.layers.count());
  call.reply.bulk(fmt::format("size:{}", filter.size()));
  for (const auto& layer : filter.layers.all()) {
    call.reply.bulk(fmt::format("bytes:{} bits:{} hashes:{} hashwidth:{} capacity:{} size:{} ratio:{:g}",
                                layer.cells.size(), layer.bits(), layer.hashes,
                                filter.has(BloomFilter::wide_hashes) ? 64 : 32, layer.capacity, layer.items,
                                layer.error_rate));
  }
}

void bf_scandump(Call& call) {
  const BloomFilter& filter = read_bloom_filter(call);
  const int64_t position = call.args.integer("Second argument must be numeric");
  const std::string header = position == 0 ? filter.header() : "";
  const Chunk chunk = position == 0 ? Chunk{header_position, header} : filter.layers.chunk_at(position);
  call.reply.array(2);
  call.reply.integer(chunk.end);
  call.reply.bulk(chunk.bytes);
}

void bf_loadchunk(Call& call) {
  constexpr std::string_view bad_data = "ERR received bad data";
  const auto key = call.args.text();
  const Chunk chunk{call.args.integer("ERR Second argument must be numeric"), call.args.text()};
  if (auto* filter = find_value<BloomFilter>(call, key)) {
    if (chunk.end <= 0 || static_cast<uint64_t>(chunk.end) < chunk.bytes.size()) fail(bad_data);
    const ChunkFault fault = filter->layers.put(chunk);
    if (fault == ChunkFault::no_layer) fail("ERR invalid offset - no link found");
    if (fault == ChunkFault::too_long) fail("ERR invalid chunk - Too big for current filter");
    announce(call, key);
    return call.reply.ok();
  }
  if (chunk.end != header_position) fail(not_found);
  auto fresh = call.db.make<BloomFilter>();
  try {
    fresh->read_header(chunk.bytes, most_bytes(call));
  } catch (const rdb::Unreadable&) {
    fail(bad_data);
  }
  create(call, key, std::move(fresh));
  call.reply.ok();
}

}  // namespace

void add_bloom_filters(Catalog& catalog) {
  static constexpr Group group{.name = "bf", .module = &bloom_module};
  const Access access(catalog.commands.add_category("bloom"));
  catalog.types.add(bloom_filter_type);
  constexpr Flags looks = flag::readonly | flag::fast;
  // clang-format off
  catalog.commands.add(group, {
    {.name = "bf.reserve", .run = bf_reserve, .arity = -4, .flags = adds, .keys = {written_key},
     .syntax = "key error_rate capacity [EXPANSION expansion] [NONSCALING]",
     .summary = "Make an empty Bloom filter of a chosen size.", .categories = access.fast_write},
    {.name = "bf.add", .run = bf_add<false>, .arity = 3, .flags = adds, .keys = {edited_key},
     .syntax = "key item", .summary = "Put an item into a Bloom filter, and tell whether it was new.",
     .categories = access.write},
    {.name = "bf.madd", .run = bf_add<true>, .arity = -3, .flags = adds, .keys = {edited_key},
     .syntax = "key item [item ...]", .summary = "Put several items into a Bloom filter.", .categories = access.write},
    {.name = "bf.insert", .run = bf_insert, .arity = -4, .flags = adds, .keys = {edited_key},
     .syntax = "key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE] [NONSCALING] ITEMS item [item ...]",
     .summary = "Put items into a Bloom filter, and say how to make it if it is missing.", .categories = access.write},
    {.name = "bf.exists", .run = filter_exists<BloomFilter>, .arity = 3, .flags = looks, .keys = {read_key},
     .syntax = "key item", .summary = "Tell whether a Bloom filter may have seen an item.", .categories = access.read},
    {.name = "bf.mexists", .run = filter_mexists<BloomFilter>, .arity = -3, .flags = looks, .keys = {read_key},
     .syntax = "key item [item ...]", .summary = "Tell which of some items a Bloom filter may have seen.",
     .categories = access.read},
    {.name = "bf.card", .run = bf_card, .arity = 2, .flags = looks, .keys = {read_key},
     .syntax = "key", .summary = "Count the items that a Bloom filter took for new.", .categories = access.fast_read},
    {.name = "bf.info", .run = bf_info, .arity = -2, .flags = looks, .keys = {read_key},
     .syntax = "key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION]",
     .summary = "Describe a Bloom filter's size and how full it is.", .categories = access.fast_read},
    {.name = "bf.debug", .run = bf_debug, .arity = 2, .flags = looks, .keys = {read_key},
     .syntax = "key", .summary = "Describe each layer of a Bloom filter.", .categories = access.read},
    {.name = "bf.scandump", .run = bf_scandump, .arity = 3, .flags = looks, .keys = {read_key},
     .syntax = "key iterator", .summary = "Get the next piece of a Bloom filter's bytes.", .categories = access.read},
    {.name = "bf.loadchunk", .run = bf_loadchunk, .arity = 4, .flags = adds, .keys = {written_key},
     .syntax = "key iterator data", .summary = "Put back a piece that BF.SCANDUMP gave.", .categories = access.write},
  });
  // clang-format on
}

}  // namespace trawl::bloom
