#include "types/array/commands.h"

#include <fmt/format.h>

#include "engine/catalog.h"

namespace trawl {

uint64_t parse_array_index(std::string_view text, uint64_t most) {
  std::optional<uint64_t> index = parse_unsigned(text);
  if (!index) {
    // Redis also takes leading space, a plus sign, and -0.
    text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
    const bool is_negative = text.starts_with('-');
    index = parse_unsigned(text.substr(is_negative || text.starts_with('+') ? 1 : 0));
    if (is_negative) most = 0;
  }
  if (!index || *index > most) fail("ERR invalid array index");
  return *index;
}

void reply_array_index(Reply& reply, uint64_t index) {
  index <= INT64_MAX ? reply.integer(index) : reply.big_number(fmt::format_int(index).c_str());
}

namespace {

/// Every `step`th word is an index. A bad one must fail the command before the first change.
void check_indexes(Arguments words, size_t step) {
  for (size_t at = 0; at < words.size(); at += step) parse_array_index(words[at]);
}

/// Whether there are `count` indexes from `first` on.
bool has_room(uint64_t first, size_t count) { return count <= Array::last_index + 1 - first; }

void reply_element(Call& call, const Array* array, uint64_t index) {
  const Cell* cell = array != nullptr ? array->find(index) : nullptr;
  cell != nullptr ? call.reply.bulk(cell->text()) : call.reply.null();
}

/// Every index from `start` to `end`, with a null for each gap.
void reply_run(Call& call, const Array* array, uint64_t start, uint64_t end) {
  const auto distance_to = [start](uint64_t index) { return index >= start ? index - start : start - index; };
  uint64_t replied = 0;
  const auto reply_gaps = [&](uint64_t until) {
    constexpr size_t shortest_null = 3;
    call.limit_reply((until - replied) * shortest_null);
    for (; replied < until; ++replied) call.reply.null();
  };
  if (array != nullptr) {
    array->walk(start, end, [&](uint64_t index, const Cell& cell) {
      if (distance_to(index) > replied) reply_gaps(distance_to(index));
      call.reply.bulk(cell.text());
      ++replied;
      return true;
    });
  }
  reply_gaps(distance_to(end) + 1);
}

void arset(Call& call) {
  const auto key = call.args.text();
  uint64_t index = parse_array_index(call.args.text());
  const auto values = call.args.rest();
  if (!has_room(index, values.size())) fail("ERR array index overflow");

  auto array = call.db.write<Array>(key);
  const size_t before = array->size();
  for (const std::string_view value : values) array->set(index++, value);
  array.changed("arset", values.size());
  call.reply.integer(array->size() - before);
}

void armset(Call& call) {
  const auto key = call.args.text();
  const auto pairs = call.args.rest();
  if (pairs.size() % 2 != 0) call.fail_arity();
  check_indexes(pairs, 2);

  auto array = call.db.write<Array>(key);
  const size_t before = array->size();
  for (size_t at = 0; at < pairs.size(); at += 2) array->set(parse_array_index(pairs[at]), pairs[at + 1]);
  array.changed("armset", pairs.size() / 2);
  call.reply.integer(array->size() - before);
}

/// Each range is `width` words: one index, or both ends in any order.
void erase_ranges(Call& call, size_t width, std::string_view event) {
  const auto key = call.args.text();
  const auto words = call.args.rest();
  if (words.size() % width != 0) call.fail_arity();
  check_indexes(words, 1);

  auto array = call.db.modify<Array>(key);
  size_t erased = 0;
  for (size_t at = 0; array && at < words.size(); at += width) {
    const uint64_t start = parse_array_index(words[at]);
    const uint64_t end = parse_array_index(words[at + width - 1]);
    erased += array->erase(std::min(start, end), std::max(start, end));
  }
  if (erased > 0) array.changed(event, erased);
  call.reply.integer(erased);
}

void ardel(Call& call) { erase_ranges(call, 1, "ardel"); }
void ardelrange(Call& call) { erase_ranges(call, 2, "ardelrange"); }

void arinsert(Call& call) {
  auto array = call.db.write<Array>(call.args.text());
  const auto values = call.args.rest();
  uint64_t index = array->next_index();
  if (!has_room(index, values.size())) fail("ERR insert index overflow");

  for (const std::string_view value : values) array->set(index++, value);
  array->seek(index);
  array.changed("arinsert", values.size());
  reply_array_index(call.reply, index - 1);
}

void arring(Call& call) {
  const auto key = call.args.text();
  const int64_t size = call.args.integer("ERR invalid size");
  if (size <= 0) fail("ERR size must be positive");
  const auto ring_size = static_cast<uint64_t>(size);
  const auto values = call.args.rest();

  auto array = call.db.write<Array>(key);
  array->fit_ring(ring_size);
  for (const std::string_view value : values) {
    const uint64_t index = array->next_index() % ring_size;
    array->set(index, value);
    array->seek(index + 1);
  }
  array.changed("arring", values.size());
  call.reply.integer(array->newest_index());
}

void arseek(Call& call) {
  const auto key = call.args.text();
  const uint64_t index = parse_array_index(call.args.text(), Array::last_index + 1);

  auto array = call.db.modify<Array>(key);
  if (!array) return call.reply.integer(0);
  array->seek(index);
  array.changed("arseek");
  call.reply.integer(1);
}

void arnext(Call& call) {
  const auto* array = call.db.read<Array>(call.args.text());
  const uint64_t index = array != nullptr ? array->next_index() : 0;
  index <= Array::last_index ? reply_array_index(call.reply, index) : call.reply.null();
}

void arlen(Call& call) {
  const auto* array = call.db.read<Array>(call.args.text());
  reply_array_index(call.reply, array != nullptr ? array->length() : 0);
}

void arcount(Call& call) {
  const auto* array = call.db.read<Array>(call.args.text());
  call.reply.integer(array != nullptr ? array->size() : 0);
}

void arget(Call& call) {
  const auto* array = call.db.read<Array>(call.args.text());
  reply_element(call, array, parse_array_index(call.args.text()));
}

void armget(Call& call) {
  const auto* array = call.db.read<Array>(call.args.text());
  call.reply.array(call.args.left());
  for (const std::string_view index : call.args.rest()) {
    reply_element(call, array, parse_array_index(index));
    call.limit_reply();
  }
}

void argetrange(Call& call) {
  constexpr uint64_t longest = 1'000'000;
  const auto key = call.args.text();
  const uint64_t start = parse_array_index(call.args.text());
  const uint64_t end = parse_array_index(call.args.text());

  const auto* array = call.db.read<Array>(key);
  const uint64_t count = std::max(start, end) - std::min(start, end) + 1;
  if (count > longest) fail(fmt::format("ERR range exceeds maximum of {} items", longest));
  call.reply.array(count);
  reply_run(call, array, start, end);
}

void arlastitems(Call& call) {
  const auto key = call.args.text();
  const int64_t wanted = call.args.integer("ERR invalid COUNT");
  if (wanted <= 0) return call.reply.array(0);
  if (call.args.left() > 1) call.fail_arity();
  const bool newest_first = call.args.take("rev");
  call.args.end();

  const auto* array = call.db.read<Array>(key);
  if (array == nullptr) return call.reply.array(0);
  const uint64_t count = std::min<uint64_t>(wanted, array->size());
  const uint64_t newest = array->newest_index();
  const uint64_t highest = array->length() - 1;
  call.reply.array(count);
  if (count <= newest + 1) {
    const uint64_t oldest = newest + 1 - count;
    return newest_first ? reply_run(call, array, newest, oldest) : reply_run(call, array, oldest, newest);
  }
  // The older ones are at the far end.
  const uint64_t oldest = highest + 1 - (count - (newest + 1));
  newest_first ? reply_run(call, array, newest, 0) : reply_run(call, array, oldest, highest);
  newest_first ? reply_run(call, array, highest, oldest) : reply_run(call, array, 0, newest);
}

void reply_slice_figures(Reply& reply, const Array& array) {
  struct Totals {
    size_t slices = 0;
    size_t capacity = 0;
    size_t elements = 0;
  };
  Totals dense;
  Totals sparse;
  for (const auto& [base, slice] : array.slices()) {
    Totals& totals = slice.is_dense() ? dense : sparse;
    ++totals.slices;
    totals.capacity += slice.capacity();
    totals.elements += slice.size();
  }
  const auto ratio = [&](std::string_view name, size_t part, size_t whole) {
    reply.bulk(name);
    reply.real(whole != 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0);
  };
  reply.field("dense-slices", dense.slices);
  reply.field("sparse-slices", sparse.slices);
  ratio("avg-dense-size", dense.capacity, dense.slices);
  ratio("avg-dense-fill", dense.elements, dense.capacity);
  ratio("avg-sparse-size", sparse.capacity, sparse.slices);
}

void arinfo(Call& call) {
  const auto key = call.args.text();
  const bool full = call.args.take("full");
  call.args.end();

  const auto* array = call.db.read<Array>(key);
  if (array == nullptr) fail(errors::no_such_key);
  Reply& reply = call.reply;
  reply.map(full ? 12 : 7);
  reply.field("count", array->size());
  reply.bulk("len");
  reply_array_index(reply, array->length());
  reply.bulk("next-insert-index");
  reply_array_index(reply, array->next_index() <= Array::last_index ? array->next_index() : 0);
  reply.field("slices", array->slices().size());
  // The directory has one level, and a place only for the slices that exist.
  reply.field("directory-size", array->slices().size());
  reply.field("super-dir-entries", 0);
  reply.field("slice-size", array->slice_size());
  if (full) reply_slice_figures(reply, *array);
}

}  // namespace

void add_array(Catalog& catalog) {
  using namespace flag;
  constexpr KeySpec read = first_key(key_use::reads);
  constexpr KeySpec updated = first_key(key_use::updates);
  constexpr KeySpec reduced = first_key(key_use::removes);
  const uint32_t arrays = catalog.commands.add_category("array");
  catalog.types.add(array_type);
  // clang-format off
  catalog.commands.add(array_group, {
    {.name = "arset", .run = arset, .arity = -4, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key index value [value ...]", .summary = "Write values at an index and those that follow it.",
     .since = "8.8.0", .categories = arrays},
    {.name = "armset", .run = armset, .arity = -4, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key index value [index value ...]", .summary = "Write each value at its own index.",
     .since = "8.8.0", .categories = arrays},
    {.name = "ardel", .run = ardel, .arity = -3, .flags = write | fast, .keys = {reduced},
     .syntax = "key index [index ...]", .summary = "Remove elements, and leave gaps where they were.",
     .since = "8.8.0", .categories = arrays},
    {.name = "ardelrange", .run = ardelrange, .arity = -4, .flags = write, .keys = {reduced},
     .syntax = "key start end [start end ...]", .summary = "Remove all the elements between pairs of indexes.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arinsert", .run = arinsert, .arity = -3, .flags = write | denyoom | fast, .keys = {updated},
     .syntax = "key value [value ...]", .summary = "Write values after the one that was last inserted.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arring", .run = arring, .arity = -4, .flags = write | denyoom, .keys = {updated},
     .syntax = "key size value [value ...]", .summary = "Insert values, and start again at index 0 when a size is reached.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arseek", .run = arseek, .arity = 3, .flags = write | fast, .keys = {updated},
     .syntax = "key index", .summary = "Choose where the next insert goes.", .since = "8.8.0", .categories = arrays},
    {.name = "arnext", .run = arnext, .arity = 2, .flags = readonly | fast, .keys = {read},
     .syntax = "key", .summary = "Tell where the next insert goes.", .since = "8.8.0", .categories = arrays},
    {.name = "arlen", .run = arlen, .arity = 2, .flags = readonly | fast, .keys = {read},
     .syntax = "key", .summary = "Measure an array, gaps included.", .since = "8.8.0", .categories = arrays},
    {.name = "arcount", .run = arcount, .arity = 2, .flags = readonly | fast, .keys = {read},
     .syntax = "key", .summary = "Count an array's elements.", .since = "8.8.0", .categories = arrays},
    {.name = "arget", .run = arget, .arity = 3, .flags = readonly | fast, .keys = {read},
     .syntax = "key index", .summary = "Get one element of an array.", .since = "8.8.0", .categories = arrays},
    {.name = "armget", .run = armget, .arity = -3, .flags = readonly | fast, .keys = {read},
     .syntax = "key index [index ...]", .summary = "Get several elements of an array.",
     .since = "8.8.0", .categories = arrays},
    {.name = "argetrange", .run = argetrange, .arity = 4, .flags = readonly, .keys = {read},
     .syntax = "key start end", .summary = "Get all that lies between two indexes, with a null for each gap.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arlastitems", .run = arlastitems, .arity = -3, .flags = readonly, .keys = {read},
     .syntax = "key count [REV]", .summary = "Get what stands before the place of the next insert.",
     .since = "8.8.0", .categories = arrays},
    {.name = "arinfo", .run = arinfo, .arity = -2, .flags = readonly, .keys = {read},
     .syntax = "key [FULL]", .summary = "Describe how an array is held.", .since = "8.8.0", .categories = arrays},
  });
  // clang-format on
  add_array_search_commands(catalog.commands, arrays);
}

}  // namespace trawl
