#include "base/numbers.h"
#include "types/bloom/handlers.h"
#include "types/bloom/topk/top_k.h"

namespace trawl::bloom {
namespace {

constexpr std::string_view no_top_k = "TopK: key does not exist";

/// An item that is counted is compared with every leader.
constexpr int64_t most_leaders = 1'000'000;

void topk_reserve(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() != 1 && call.args.left() != 4) call.fail_arity();
  if (call.db.find(key) != nullptr) fail("TopK: key already exists");
  const int64_t k = call.args.integer(1, UINT32_MAX, "TopK: invalid k");
  uint64_t width = 8;
  uint64_t depth = 7;
  double decay = 0.9;
  if (!call.args.done()) {
    constexpr std::string_view bad_decay = "TopK: invalid decay value. must be '<= 1' & '> 0'";
    width = call.args.integer(1, UINT32_MAX, "TopK: invalid width");
    depth = call.args.integer(1, UINT32_MAX, "TopK: invalid depth");
    decay = call.args.real(bad_decay);
    if (decay <= 0 || decay > 1) fail(bad_decay);
  }

  const uint64_t leaders_size = static_cast<uint64_t>(k) * sizeof(TopK::Leader);
  const uint64_t room = most_bytes(call) - std::min(most_bytes(call), leaders_size);
  const bool fits =
      (k <= most_leaders || call.client.is_replaying()) && width * depth <= room / sizeof(TopK::Bucket);
  auto buckets =
      fits ? ZeroedArray<TopK::Bucket>::try_make(call.db.store().heap(), width * depth) : std::nullopt;
  if (!buckets) fail("ERR Insufficient memory to create topk data structure");
  auto top = call.db.make<TopK>();
  top->width = static_cast<uint32_t>(width);
  top->decay = decay;
  top->buckets = std::move(*buckets);
  top->leaders.resize(k);
  create(call, key, std::move(top));
  call.reply.ok();
}

void topk_add(Call& call) {
  const auto key = call.args.text();
  auto& top = present(find_value<TopK>(call, key), no_top_k);
  call.reply.array(call.args.left());
  for (const auto item : call.args.rest()) call.reply.bulk_or_null(top.add(item, 1));
  announce(call, key);
}

void topk_incrby(Call& call) {
  constexpr int64_t most_increment = 100'000;
  const auto key = call.args.text();
  if (call.args.left() % 2 != 0) call.fail_arity();
  auto& top = present(find_value<TopK>(call, key), no_top_k);
  // As in Redis, a bad increment is the last element of the reply, and the items before it are counted.
  const Reply::Mark start = call.reply.mark();
  size_t replies = 0;
  bool has_counted = false;
  while (!call.args.done()) {
    const auto item = call.args.text();
    const int64_t increment = parse_integer(call.args.text()).value_or(-1);
    ++replies;
    if (increment < 0 || increment > most_increment) {
      call.refuse_item(
          "TopK: increment must be an integer greater or equal to 0                            and "
          "smaller or equal to 100,000");
      break;
    }
    call.reply.bulk_or_null(top.add(item, static_cast<uint32_t>(increment)));
    has_counted = true;
  }
  call.reply.insert_at(start, [&] { call.reply.array(replies); });
  if (has_counted) announce(call, key);
}

const TopK& read_top_k(Call& call, std::string_view key) {
  return present(call.db.read<TopK>(key), no_top_k);
}

void topk_query(Call& call) {
  const TopK& top = read_top_k(call, call.args.text());
  call.reply.array(call.args.left());
  for (const auto item : call.args.rest()) call.reply.boolean(top.leads(item));
}

void topk_count(Call& call) {
  const TopK& top = read_top_k(call, call.args.text());
  call.reply.array(call.args.left());
  for (const auto item : call.args.rest()) call.reply.integer(top.estimate(item));
}

void topk_list(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 1) call.fail_arity();
  const bool with_counts = !call.args.done();
  if (with_counts) {
    // Redis takes any start of the keyword.
    const auto word = call.args.text();
    if (!equals_ignoring_case(word, std::string_view("WITHCOUNT").substr(0, word.size()))) {
      fail("WITHCOUNT keyword expected");
    }
  }
  const auto ranking = read_top_k(call, key).ranking();
  call.reply.array(ranking.size() * (with_counts ? 2 : 1));
  for (const auto* leader : ranking) {
    call.reply.bulk(leader->item.bytes());
    if (with_counts) call.reply.integer(leader->count);
  }
}

void topk_info(Call& call) {
  const TopK& top = read_top_k(call, call.args.text());
  call.reply.map(4);
  reply_figure(call.reply, "k", top.leaders.size());
  reply_figure(call.reply, "width", top.width);
  reply_figure(call.reply, "depth", top.depth());
  call.reply.simple("decay");
  call.reply.real(top.decay);
}

}  // namespace

void add_top_k(Catalog& catalog) {
  static constexpr Group group{.name = "topk", .module = &bloom_module};
  const Access access(catalog.commands.add_category("topk"));
  catalog.types.add(top_k_type);
  // clang-format off
  catalog.commands.add(group, {
    {.name = "topk.reserve", .run = topk_reserve, .arity = -3, .flags = adds, .keys = {written_key},
     .syntax = "key topk [width depth decay]", .summary = "Make an empty list of the most frequent items.",
     .categories = access.fast_write},
    {.name = "topk.add", .run = topk_add, .arity = -3, .flags = adds, .keys = {edited_key},
     .syntax = "key item [item ...]", .summary = "Count each item once, and get those that lose their place.",
     .categories = access.write},
    {.name = "topk.incrby", .run = topk_incrby, .arity = -4, .flags = adds, .keys = {edited_key},
     .syntax = "key item increment [item increment ...]",
     .summary = "Count each item many times, and get those that lose their place.", .categories = access.write},
    {.name = "topk.query", .run = topk_query, .arity = -3, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key item [item ...]", .summary = "Tell which of some items are among the most frequent.",
     .categories = access.read},
    {.name = "topk.count", .run = topk_count, .arity = -3, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key item [item ...]", .summary = "Estimate how often a top-k has seen each item.", .categories = access.read},
    {.name = "topk.list", .run = topk_list, .arity = -2, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key [WITHCOUNT]", .summary = "Get the most frequent items, from the top down.", .categories = access.read},
    {.name = "topk.info", .run = topk_info, .arity = 2, .flags = flag::readonly, .keys = {read_key},
     .syntax = "key", .summary = "Get the numbers that a top-k was made with.", .categories = access.fast_read},
  });
  // clang-format on
}

}  // namespace trawl::bloom
