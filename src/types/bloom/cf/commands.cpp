#include <fmt/core.h>

#include <bit>

#include "base/numbers.h"
#include "rdb/input.h"
#include "types/bloom/cf/cuckoo_filter.h"
#include "types/bloom/handlers.h"

namespace trawl::bloom {
namespace {

constexpr std::string_view invalid_position = "Invalid position";

/// What a client or the settings ask for, before it is rounded.
struct CuckooRequest {
  explicit CuckooRequest(const FilterSettings& settings)
      : capacity(std::max(settings.cf_initial_size, 2 * settings.cf_bucket_size)),
        bucket_size(settings.cf_bucket_size),
        max_iterations(settings.cf_max_iterations),
        expansion(settings.cf_expansion_factor) {}

  bool has_valid_capacity() const { return capacity >= 2 * bucket_size && capacity <= most_capacity; }

  int64_t capacity;
  int64_t bucket_size;
  int64_t max_iterations;
  int64_t expansion;
};

/// The replay states the whole shape, since the settings may be others by then.
CuckooFilter& put_cuckoo_filter(Call& call, std::string_view key, const CuckooRequest& request) {
  auto fresh = call.db.make<CuckooFilter>();
  CuckooFilter& filter = *fresh;
  const auto expansion = static_cast<uint16_t>(request.expansion);
  filter.shape = {.buckets = std::bit_ceil(static_cast<uint64_t>(request.capacity / request.bucket_size)),
                  .bucket_size = static_cast<uint16_t>(request.bucket_size),
                  .max_iterations = static_cast<uint16_t>(request.max_iterations),
                  .expansion = expansion == 0 ? expansion : std::bit_ceil(expansion)};
  uint64_t room = most_bytes(call);
  if (!filter.add_layer(room)) fail(no_memory_for_filter);
  call.db.put(key, std::move(fresh));
  call.replay_as({"CF.RESERVE", key, NumberText(request.capacity), "BUCKETSIZE",
                  NumberText(request.bucket_size), "MAXITERATIONS", NumberText(request.max_iterations),
                  "EXPANSION", NumberText(request.expansion)});
  return filter;
}

void cf_reserve(Call& call) {
  if (call.args.left() % 2 != 0) call.fail_arity();
  const auto key = call.args.text();
  CuckooRequest request(filter_settings(call));
  request.capacity = call.args.integer("Bad capacity");

  // As in Redis, words that are no option are passed over.
  const Arguments options = call.args.rest();
  const auto read_option = [&](std::string_view name, int64_t min, int64_t max, int64_t& value) {
    const size_t index = index_of(options, name);
    if (index == options.size()) return;
    const auto given = index + 1 < options.size() ? parse_integer(options[index + 1]) : std::nullopt;
    if (!given) fail(fmt::format("Couldn't parse {}", name));
    if (*given < min || *given > max) {
      fail(fmt::format("{}: value must be in the range [{}, {}]", name, min, max));
    }
    value = *given;
  };
  read_option("MAXITERATIONS", 1, most_iterations, request.max_iterations);
  read_option("BUCKETSIZE", 1, most_bucket_size, request.bucket_size);
  read_option("EXPANSION", 0, most_expansion, request.expansion);
  if (!request.has_valid_capacity()) fail("Capacity must be in the range [2 * BUCKETSIZE, 1073741824]");

  if (find_value<CuckooFilter>(call, key) != nullptr) fail(item_exists);
  put_cuckoo_filter(call, key, request);
  announce(call, key);
  call.reply.ok();
}

enum class Repeats : uint8_t { added, skipped };

/// Gives `answer` each item's outcome, or nothing for a repeat that was skipped.
void add_to_cuckoo_filter(Call& call, std::string_view key, Arguments items, Repeats repeats,
                          const std::optional<CuckooRequest>& request,
                          FunctionRef<void(std::optional<CuckooFilter::Outcome>)> answer) {
  auto* filter = find_value<CuckooFilter>(call, key);
  const bool is_new = filter == nullptr;
  CuckooFilter::Limits limits{.bytes = most_bytes(call)};
  if (!call.client.is_replaying()) {
    const auto most_layers = static_cast<size_t>(filter_settings(call).cf_max_expansions);
    if (!is_new && filter->layers.count() >= most_layers) fail("Maximum expansions reached");
    // As in Redis, one command may go past the setting. But each item looks at every layer.
    limits.layers = std::clamp<size_t>(most_layers, 1024, CuckooFilter::most_layers);
  }
  if (is_new) {
    if (!request) fail(not_found);
    filter = &put_cuckoo_filter(call, key, *request);
  }

  AddedItems replay(call, {"CF.INSERT", key, "ITEMS"});
  for (const auto item : items) {
    const bool is_skipped = repeats == Repeats::skipped && filter->contains(item);
    const auto outcome = is_skipped ? std::nullopt : std::optional(filter->add(item, limits));
    if (outcome == CuckooFilter::Outcome::added) replay.add(item);
    answer(outcome);
  }
  replay.finish(key, is_new);
}

constexpr std::string_view cuckoo_too_large = "Memory allocation failure";

template <Repeats repeats>
void cf_add(Call& call) {
  const auto key = call.args.text();
  const auto answer = [&](std::optional<CuckooFilter::Outcome> outcome) {
    if (outcome == CuckooFilter::Outcome::full) return call.refuse_item("Filter is full");
    if (outcome == CuckooFilter::Outcome::too_large) return call.reply_error(cuckoo_too_large);
    call.reply.boolean(outcome.has_value());
  };
  add_to_cuckoo_filter(call, key, call.args.rest(), repeats, CuckooRequest(filter_settings(call)), answer);
}

template <Repeats repeats>
void cf_insert(Call& call) {
  const auto key = call.args.text();
  CuckooRequest request(filter_settings(call));
  bool creates = true;
  const Arguments items = items_after_options(call, [&] {
    if (take_initials(call, "c")) {
      expect_more(call);
      request.capacity = call.args.integer("Bad capacity");
      if (!request.has_valid_capacity()) {
        fail("Capacity must be in the range [cf-bucket-size * 2, 1073741824]");
      }
    } else if (take_initials(call, "n")) {
      creates = false;
    } else {
      fail(unknown_argument);
    }
  });

  // With no repeats to tell of, RESP3 has a boolean for each item.
  const bool has_booleans = repeats == Repeats::added && call.reply.protocol() == 3;
  const auto answer = [&](std::optional<CuckooFilter::Outcome> outcome) {
    if (outcome == CuckooFilter::Outcome::too_large) return call.reply_error(cuckoo_too_large);
    if (has_booleans) return call.reply.boolean(outcome == CuckooFilter::Outcome::added);
    call.reply.integer(outcome == CuckooFilter::Outcome::full ? -1 : int{outcome.has_value()});
  };
  call.reply.array(items.size());
  add_to_cuckoo_filter(call, key, items, repeats, creates ? std::optional(request) : std::nullopt, answer);
}

void cf_count(Call& call) {
  const auto* filter = if_of_type<CuckooFilter>(call.db.read(call.args.text()));
  call.reply.integer(filter != nullptr ? filter->count(call.args.text()) : 0);
}

void cf_del(Call& call) {
  const auto key = call.args.text();
  const bool removed =
      present(if_of_type<CuckooFilter>(call.db.find(key)), "Not found").remove(call.args.text());
  if (removed) announce(call, key);
  call.reply.boolean(removed);
}

void cf_compact(Call& call) {
  const auto key = call.args.text();
  present(if_of_type<CuckooFilter>(call.db.find(key)), "Cuckoo filter was not found").compact(true);
  announce(call, key);
  call.reply.ok();
}

void cf_info(Call& call) {
  const auto& filter = present(call.db.read<CuckooFilter>(call.args.text()), not_found);
  call.reply.map(8);
  // The size is the one that Redis reports, with its own structures counted.
  reply_figure(call.reply, "Size", 40 + 16 * filter.layers.count() + filter.layers.byte_size());
  reply_figure(call.reply, "Number of buckets", filter.shape.buckets);
  reply_figure(call.reply, "Number of filters", filter.layers.count());
  reply_figure(call.reply, "Number of items inserted", filter.items);
  reply_figure(call.reply, "Number of items deleted", filter.deletions);
  reply_figure(call.reply, "Bucket size", filter.shape.bucket_size);
  reply_figure(call.reply, "Expansion rate", filter.shape.expansion);
  reply_figure(call.reply, "Max iterations", filter.shape.max_iterations);
}

void cf_debug(Call& call) {
  const auto& filter = present(call.db.read<CuckooFilter>(call.args.text()), not_found);
  call.reply.bulk(
      fmt::format("bktsize:{} buckets:{} items:{} deletes:{} filters:{} max_iterations:{} expansion:{}",
                  filter.shape.bucket_size, filter.shape.buckets, filter.items, filter.deletions,
                  filter.layers.count(), filter.shape.max_iterations, filter.shape.expansion));
}

void cf_scandump(Call& call) {
  const auto key = call.args.text();
  const int64_t position = call.args.count(invalid_position);
  const auto& filter = present(call.db.read<CuckooFilter>(key), not_found);
  const std::string header = filter.header();
  Chunk chunk;
  if (filter.items > 0) {
    chunk = position == 0 ? Chunk{header_position, header} : filter.layers.chunk_at(position);
  }
  call.reply.array(2);
  call.reply.integer(chunk.end);
  chunk.end != 0 ? call.reply.bulk(chunk.bytes) : call.reply.null();
}

void cf_loadchunk(Call& call) {
  const auto key = call.args.text();
  const Chunk chunk{call.args.integer(invalid_position), call.args.text()};
  if (chunk.end == 0) fail(invalid_position);
  auto* filter = find_value<CuckooFilter>(call, key);
  if (chunk.end != header_position) {
    CuckooFilter& target = present(filter, not_found);
    if (chunk.bytes.empty() || target.layers.put(chunk) != ChunkFault::none) fail("Couldn't load chunk!");
    announce(call, key);
    return call.reply.ok();
  }
  if (filter != nullptr) fail(item_exists);
  if (chunk.bytes.size() != CuckooFilter::header_size) fail("Invalid header");
  auto fresh = call.db.make<CuckooFilter>();
  try {
    fresh->read_header(chunk.bytes, most_bytes(call));
  } catch (const rdb::Unreadable&) {
    fail("Couldn't create filter!");
  }
  create(call, key, std::move(fresh));
  call.reply.ok();
}

}  // namespace

void add_cuckoo_filters(Catalog& catalog) {
  static constexpr Group group{.name = "cf", .module = &bloom_module};
  const Access access(catalog.commands.add_category("cuckoo"));
  catalog.types.add(cuckoo_filter_type);
  constexpr Flags looks = flag::readonly | flag::fast;
  constexpr std::string_view insert_syntax = "key [CAPACITY capacity] [NOCREATE] ITEMS item [item ...]";
  // clang-format off
  catalog.commands.add(group, {
    {.name = "cf.reserve", .run = cf_reserve, .arity = -3, .flags = adds, .keys = {written_key},
     .syntax = "key capacity [BUCKETSIZE bucketsize] [MAXITERATIONS maxiterations] [EXPANSION expansion]",
     .summary = "Make an empty cuckoo filter of a chosen size.", .categories = access.fast_write},
    {.name = "cf.add", .run = cf_add<Repeats::added>, .arity = 3, .flags = adds, .keys = {written_key},
     .syntax = "key item", .summary = "Put an item into a cuckoo filter, even if it is there already.",
     .categories = access.write},
    {.name = "cf.addnx", .run = cf_add<Repeats::skipped>, .arity = 3, .flags = adds, .keys = {edited_key},
     .syntax = "key item", .summary = "Put an item into a cuckoo filter, unless it seems to be there.",
     .categories = access.write},
    {.name = "cf.insert", .run = cf_insert<Repeats::added>, .arity = -4, .flags = adds, .keys = {written_key},
     .syntax = insert_syntax, .summary = "Put items into a cuckoo filter, and say how to make it if it is missing.",
     .categories = access.write},
    {.name = "cf.insertnx", .run = cf_insert<Repeats::skipped>, .arity = -4, .flags = adds, .keys = {edited_key},
     .syntax = insert_syntax, .summary = "Put those items into a cuckoo filter that do not seem to be there.",
     .categories = access.write},
    {.name = "cf.del", .run = cf_del, .arity = 3, .flags = flag::write | flag::fast, .keys = {first_key(key_use::takes)},
     .syntax = "key item", .summary = "Take one copy of an item out of a cuckoo filter.", .categories = access.write},
    {.name = "cf.compact", .run = cf_compact, .arity = 2, .flags = flag::write | flag::fast, .keys = {written_key},
     .syntax = "key", .summary = "Free the layers that a cuckoo filter can do without.", .categories = access.write},
    {.name = "cf.exists", .run = filter_exists<CuckooFilter>, .arity = 3, .flags = looks, .keys = {read_key},
     .syntax = "key item", .summary = "Tell whether a cuckoo filter may hold an item.", .categories = access.read},
    {.name = "cf.mexists", .run = filter_mexists<CuckooFilter>, .arity = -3, .flags = looks, .keys = {read_key},
     .syntax = "key item [item ...]", .summary = "Tell which of some items a cuckoo filter may hold.",
     .categories = access.read},
    {.name = "cf.count", .run = cf_count, .arity = 3, .flags = looks, .keys = {read_key},
     .syntax = "key item", .summary = "Tell how many copies of an item a cuckoo filter holds at most.",
     .categories = access.read},
    {.name = "cf.info", .run = cf_info, .arity = 2, .flags = looks, .keys = {read_key},
     .syntax = "key", .summary = "Describe a cuckoo filter's size and how full it is.", .categories = access.fast_read},
    {.name = "cf.debug", .run = cf_debug, .arity = 2, .flags = looks, .keys = {read_key},
     .syntax = "key", .summary = "Describe a cuckoo filter in one line.", .categories = access.read},
    {.name = "cf.scandump", .run = cf_scandump, .arity = 3, .flags = looks, .keys = {read_key},
     .syntax = "key iterator", .summary = "Get the next piece of a cuckoo filter's bytes.", .categories = access.read},
    {.name = "cf.loadchunk", .run = cf_loadchunk, .arity = 4, .flags = adds, .keys = {written_key},
     .syntax = "key iterator data", .summary = "Put back a piece that CF.SCANDUMP gave.", .categories = access.write},
  });
  // clang-format on
}

}  // namespace trawl::bloom
