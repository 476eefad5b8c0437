#include "types/list/commands.h"

#include <cstdlib>

#include "types/keys/index_range.h"

namespace trawl {
namespace {

/// A negative index counts from the tail.
std::optional<size_t> resolve_list_index(int64_t index, size_t size) {
  const size_t resolved = index < 0 ? size + index : index;
  return resolved < size ? std::optional(resolved) : std::nullopt;
}

void push_elements(Call& call, Writer<List> list, ListEnd end) {
  if (!list) return call.reply.integer(0);
  const auto elements = call.args.rest();
  list->push(end, elements);
  list.changed(push_event(end), elements.size());
  call.reply.integer(list->size());
}

void lpush(Call& call) { push_elements(call, call.db.write<List>(call.args.text()), ListEnd::head); }
void rpush(Call& call) { push_elements(call, call.db.write<List>(call.args.text()), ListEnd::tail); }
void lpushx(Call& call) { push_elements(call, call.db.modify<List>(call.args.text()), ListEnd::head); }
void rpushx(Call& call) { push_elements(call, call.db.modify<List>(call.args.text()), ListEnd::tail); }

void linsert(Call& call) {
  const auto key = call.args.text();
  const auto side = call.args.one_of({"before", "after"}) == 0 ? ListEnd::head : ListEnd::tail;
  const auto pivot = call.args.text();
  const auto element = call.args.text();

  auto list = call.db.modify<List>(key);
  if (!list) return call.reply.integer(0);
  const auto index = list->find(pivot);
  if (!index) return call.reply.integer(-1);
  list->insert(*index, side, element);
  list.changed("linsert");
  call.reply.integer(list->size());
}

void lset(Call& call) {
  auto list = call.db.modify<List>(call.args.text());
  if (!list) fail(errors::no_such_key);
  const auto index = resolve_list_index(call.args.integer(), list->size());
  if (!index) fail("ERR index out of range");
  list->set(*index, call.args.text());
  list.changed("lset");
  call.reply.ok();
}

void lrem(Call& call) {
  const auto key = call.args.text();
  const auto count = call.args.integer(-INT64_MAX, INT64_MAX);
  const auto element = call.args.text();

  auto list = call.db.modify<List>(key);
  if (!list) return call.reply.integer(0);
  const auto from = count < 0 ? ListEnd::tail : ListEnd::head;
  const size_t removed = list->remove(from, element, count == 0 ? SIZE_MAX : std::abs(count));
  if (removed > 0) list.changed("lrem", removed);
  call.reply.integer(removed);
}

void ltrim(Call& call) {
  const auto key = call.args.text();
  const auto start = call.args.integer();
  const auto stop = call.args.integer();

  if (auto list = call.db.modify<List>(key)) {
    const size_t size = list->size();
    const IndexRange kept = resolve_index_range(start, stop, size);
    list->drop(ListEnd::head, kept.first);
    list->drop(ListEnd::tail, size - kept.first - kept.count);
    list.changed("ltrim", size - kept.count);
  }
  call.reply.ok();
}

void llen(Call& call) {
  const auto* list = call.db.read<List>(call.args.text());
  call.reply.integer(list != nullptr ? list->size() : 0);
}

void lindex(Call& call) {
  const auto* list = call.db.read<List>(call.args.text());
  if (list == nullptr) return call.reply.null();
  const auto index = resolve_list_index(call.args.integer(), list->size());
  index ? call.reply.bulk(list->at(*index).text()) : call.reply.null();
}

void lrange(Call& call) {
  const auto key = call.args.text();
  const auto start = call.args.integer();
  const auto stop = call.args.integer();

  const auto* list = call.db.read<List>(key);
  if (list == nullptr) return call.reply.array(0);
  const IndexRange slice = resolve_index_range(start, stop, list->size());
  call.reply.array(slice.count);
  list->for_each(slice.first, slice.count,
                 [&reply = call.reply](Element element) { reply.bulk(element.text()); });
}

struct LposOptions {
  int64_t rank = 1;
  std::optional<size_t> count;  // For these two, zero means no limit.
  size_t max_length = 0;
};

LposOptions read_lpos_options(ArgumentReader& args) {
  LposOptions options;
  while (!args.done()) {
    if (args.take("rank", 1)) {
      options.rank = args.integer(-INT64_MAX, INT64_MAX);
      if (options.rank == 0) {
        fail(
            "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use "
            "negative to start from the end of the list");
      }
    } else if (args.take("count", 1)) {
      options.count = args.count("ERR COUNT can't be negative");
    } else if (args.take("maxlen", 1)) {
      options.max_length = args.count("ERR MAXLEN can't be negative");
    } else {
      fail(errors::syntax);
    }
  }
  return options;
}

/// Returns how many indexes it wrote.
size_t reply_list_positions(Reply& reply, const List& list, Element wanted, const LposOptions& options) {
  const auto from = options.rank < 0 ? ListEnd::tail : ListEnd::head;
  int64_t skipped = std::abs(options.rank) - 1;
  size_t seen = 0;
  size_t found = 0;
  list.walk(from, [&](Element element) {
    ++seen;
    if (element == wanted && --skipped < 0) {
      reply.integer(from == ListEnd::head ? seen - 1 : list.size() - seen);
      if (++found == options.count.value_or(1)) return false;
    }
    return seen != options.max_length;
  });
  return found;
}

void lpos(Call& call) {
  const auto key = call.args.text();
  const auto element = call.args.text();
  const auto options = read_lpos_options(call.args);

  const auto* list = call.db.read<List>(key);
  const auto start = call.reply.mark();
  const size_t found = list != nullptr ? reply_list_positions(call.reply, *list, element, options) : 0;
  if (options.count) {
    call.reply.insert_at(start, [&] { call.reply.array(found); });
  } else if (found == 0) {
    call.reply.null();
  }
}

}  // namespace

void add_list(Catalog& catalog) {
  catalog.types.add(list_type);
  CommandTable& table = catalog.commands;
  using namespace flag;
  // clang-format off
  table.add(list_group, {
    {.name = "lpush", .run = lpush, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key element [element ...]", .summary = "Put elements at the head of a list.", .since = "1.0.0"},
    {.name = "rpush", .run = rpush, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key element [element ...]", .summary = "Put elements at the tail of a list.", .since = "1.0.0"},
    {.name = "lpushx", .run = lpushx, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key element [element ...]", .summary = "Put elements at the head of a list that exists.",
     .since = "2.2.0"},
    {.name = "rpushx", .run = rpushx, .arity = -3, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key element [element ...]", .summary = "Put elements at the tail of a list that exists.",
     .since = "2.2.0"},
    {.name = "linsert", .run = linsert, .arity = 5, .flags = write | denyoom, .keys = {first_key(key_use::inserts)},
     .syntax = "key <BEFORE | AFTER> pivot element", .summary = "Put an element next to another.", .since = "2.2.0"},
    {.name = "lset", .run = lset, .arity = 4, .flags = write | denyoom, .keys = {first_key(key_use::updates)},
     .syntax = "key index element", .summary = "Replace the element at an index.", .since = "1.0.0"},
    {.name = "lrem", .run = lrem, .arity = 4, .flags = write, .keys = {first_key(key_use::removes)},
     .syntax = "key count element", .summary = "Remove the first, the last or all occurrences of an element.",
     .since = "1.0.0"},
    {.name = "ltrim", .run = ltrim, .arity = 4, .flags = write, .keys = {first_key(key_use::removes)},
     .syntax = "key start stop", .summary = "Keep only the elements between two indexes.", .since = "1.0.0"},
    {.name = "llen", .run = llen, .arity = 2, .flags = readonly | fast, .keys = {first_key(key_use::inspects)},
     .syntax = "key", .summary = "Count a list's elements.", .since = "1.0.0"},
    {.name = "lindex", .run = lindex, .arity = 3, .flags = readonly, .keys = {first_key(key_use::reads)},
     .syntax = "key index", .summary = "Get the element at an index.", .since = "1.0.0"},
    {.name = "lrange", .run = lrange, .arity = 4, .flags = readonly, .keys = {first_key(key_use::reads)},
     .syntax = "key start stop", .summary = "Get the elements between two indexes.", .since = "1.0.0"},
    {.name = "lpos", .run = lpos, .arity = -3, .flags = readonly, .keys = {first_key(key_use::reads)},
     .syntax = "key element [RANK rank] [COUNT num-matches] [MAXLEN len]",
     .summary = "Find where an element stands in a list.", .since = "6.0.6"},
  });
  // clang-format on
  add_list_pop_commands(table);
}

}  // namespace trawl
