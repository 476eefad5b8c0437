#include <algorithm>
#include <string>

#include "features/blocking/blocking.h"
#include "types/keys/multi_pop.h"
#include "types/list/commands.h"

namespace trawl {
namespace {

constexpr std::string_view pop_event(ListEnd end) { return end == ListEnd::head ? "lpop" : "rpop"; }
constexpr std::string_view pop_command(ListEnd end) { return end == ListEnd::head ? "LPOP" : "RPOP"; }

ListEnd read_list_end(ArgumentReader& args) {
  return args.one_of({"left", "right"}) == 0 ? ListEnd::head : ListEnd::tail;
}

/// Takes `count` elements, from one to all, and writes each.
void pop_elements(Reply& reply, Writer<List>& list, ListEnd end, size_t count) {
  size_t left = count;
  list->walk(end, [&](Element element) {
    reply.bulk(element.text());
    return --left > 0;
  });
  list->drop(end, count);
  list.changed(pop_event(end), count);
}

template <ListEnd end>
void list_pop(Call& call) {
  if (call.args.left() > 2) call.fail_arity();
  const auto key = call.args.text();
  const bool counted = !call.args.done();
  const size_t wanted = counted ? call.args.count() : 1;

  auto list = call.db.modify<List>(key);
  if (!list) return counted ? call.reply.null_array() : call.reply.null();
  const size_t count = std::min(wanted, list->size());
  if (counted) call.reply.array(count);
  if (count > 0) pop_elements(call.reply, list, end, count);
}

/// A pop from the first of several lists that exists. With a count, its elements come in an array.
struct ListPop {
  Arguments keys;
  ListEnd end;
  std::optional<size_t> count{};
};

void pop_first_list(Call& call, const ListPop& pop, int64_t timeout_ms) {
  for (const std::string_view key : pop.keys) {
    auto list = call.db.modify<List>(key);
    if (!list) continue;
    const size_t count = std::min(pop.count.value_or(1), list->size());
    call.reply.array(2);
    call.reply.bulk(key);
    if (pop.count) {
      call.reply.array(count);
      call.replay_as({pop_command(pop.end), key, NumberText(static_cast<int64_t>(count))});
    } else {
      call.replay_as({pop_command(pop.end), key});
    }
    return pop_elements(call.reply, list, pop.end, count);
  }
  if (!call.command.has(flag::blocking) || !call.may_block()) return call.reply.null_array();
  block(call, {.keys = pop.keys, .type = &list_type, .timeout_ms = timeout_ms});
}

template <ListEnd end>
void blocking_list_pop(Call& call) {
  const auto keys = call.args.texts(call.args.left() - 1);
  pop_first_list(call, {keys, end}, call.timeout_in_seconds());
}

void lmpop(Call& call) {
  const MultiPop pop = read_multi_pop(call, {"left", "right"});
  pop_first_list(call, {pop.keys, pop.end == 0 ? ListEnd::head : ListEnd::tail, pop.count}, pop.timeout_ms);
}

struct ListMove {
  std::string_view source;
  std::string_view destination;
  ListEnd from;
  ListEnd to;
};

ListMove read_lmove(ArgumentReader& args) {
  return {args.text(), args.text(), read_list_end(args), read_list_end(args)};
}

ListMove read_rpoplpush(ArgumentReader& args) {
  return {args.text(), args.text(), ListEnd::tail, ListEnd::head};
}

/// Returns false, having written nothing, if there is no source.
bool move_list_element(Call& call, const ListMove& move) {
  auto source = call.db.modify<List>(move.source);
  if (!source) return false;
  auto destination = call.db.write<List>(move.destination);
  const std::string element(source->at(move.from == ListEnd::head ? 0 : source->size() - 1).text().view());
  // A push can run out of memory, so it comes first, unless it would make a rotating list grow.
  const bool rotates = move.source == move.destination;
  if (rotates) source->drop(move.from, 1);
  destination->push(move.to, element);
  if (!rotates) source->drop(move.from, 1);
  destination.changed(push_event(move.to), 0);
  source.changed(pop_event(move.from));
  call.reply.bulk(element);
  return true;
}

/// Returns whether it moved an element.
bool move_list_element_or_block(Call& call, const ListMove& move) {
  const int64_t timeout_ms = call.timeout_in_seconds();
  if (move_list_element(call, move)) return true;
  if (call.may_block()) {
    block(call, {.keys = {&move.source, 1}, .type = &list_type, .timeout_ms = timeout_ms});
  } else {
    call.reply.null();
  }
  return false;
}

void lmove(Call& call) {
  if (!move_list_element(call, read_lmove(call.args))) call.reply.null();
}

void rpoplpush(Call& call) {
  if (!move_list_element(call, read_rpoplpush(call.args))) call.reply.null();
}

void blmove(Call& call) {
  const ListMove move = read_lmove(call.args);
  if (!move_list_element_or_block(call, move)) return;
  const auto name = [](ListEnd end) { return end == ListEnd::head ? "LEFT" : "RIGHT"; };
  call.replay_as({"LMOVE", move.source, move.destination, name(move.from), name(move.to)});
}

void brpoplpush(Call& call) {
  const ListMove move = read_rpoplpush(call.args);
  if (move_list_element_or_block(call, move)) call.replay_as({"RPOPLPUSH", move.source, move.destination});
}

}  // namespace

void add_list_pop_commands(CommandTable& table) {
  using namespace flag;
  constexpr std::array<KeySpec, 3> move_keys{first_key(key_use::takes), key_at(2, key_use::inserts)};
  // clang-format off
  table.add(list_group, {
    {.name = "lpop", .run = list_pop<ListEnd::head>, .arity = -2, .flags = write | fast,
     .keys = {first_key(key_use::takes)},
     .syntax = "key [count]", .summary = "Take elements from the head of a list.", .since = "1.0.0"},
    {.name = "rpop", .run = list_pop<ListEnd::tail>, .arity = -2, .flags = write | fast,
     .keys = {first_key(key_use::takes)},
     .syntax = "key [count]", .summary = "Take elements from the tail of a list.", .since = "1.0.0"},
    {.name = "blpop", .run = blocking_list_pop<ListEnd::head>, .arity = -3, .flags = write | blocking,
     .keys = {keys_from(1, key_use::takes, -2)},
     .syntax = "key [key ...] timeout", .summary = "Take the head of the first list that exists, or wait for one.",
     .since = "2.0.0"},
    {.name = "brpop", .run = blocking_list_pop<ListEnd::tail>, .arity = -3, .flags = write | blocking,
     .keys = {keys_from(1, key_use::takes, -2)},
     .syntax = "key [key ...] timeout", .summary = "Take the tail of the first list that exists, or wait for one.",
     .since = "2.0.0"},
    {.name = "lmpop", .run = lmpop, .arity = -4, .flags = write, .keys = {counted_keys(1, key_use::takes)},
     .syntax = "numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
     .summary = "Take elements from the first list that exists.", .since = "7.0.0"},
    {.name = "blmpop", .run = lmpop, .arity = -5, .flags = write | blocking,
     .keys = {counted_keys(2, key_use::takes)},
     .syntax = "timeout numkeys key [key ...] <LEFT | RIGHT> [COUNT count]",
     .summary = "Take elements from the first list that exists, or wait for one.", .since = "7.0.0"},
    {.name = "lmove", .run = lmove, .arity = 5, .flags = write | denyoom, .keys = move_keys,
     .syntax = "source destination <LEFT | RIGHT> <LEFT | RIGHT>",
     .summary = "Move an element from an end of one list to an end of another.", .since = "6.2.0"},
    {.name = "blmove", .run = blmove, .arity = 6, .flags = write | denyoom | blocking, .keys = move_keys,
     .syntax = "source destination <LEFT | RIGHT> <LEFT | RIGHT> timeout",
     .summary = "Move an element between lists, waiting for one if need be.", .since = "6.2.0"},
    {.name = "rpoplpush", .run = rpoplpush, .arity = 3, .flags = write | denyoom, .keys = move_keys,
     .syntax = "source destination", .summary = "Move the tail of one list to the head of another.",
     .since = "1.2.0"},
    {.name = "brpoplpush", .run = brpoplpush, .arity = 4, .flags = write | denyoom | blocking, .keys = move_keys,
     .syntax = "source destination timeout",
     .summary = "Move the tail of one list to the head of another, waiting for it if need be.", .since = "2.2.0"},
  });
  // clang-format on
}

}  // namespace trawl
