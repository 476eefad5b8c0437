#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "base/numbers.h"
#include "engine/call.h"
#include "store/overwrite.h"
#include "types/bitmap/bit_field.h"
#include "types/bitmap/bitmap.h"
#include "types/string/bounds.h"

namespace trawl {
namespace {

constexpr Group bitmap_group{"bitmap", category::bitmap, flag::writes_in_one_step};

constexpr Difference bit_units{"7.0.0"};
constexpr Difference bitcount_without_end{"8.0.0", Valkey::only};
constexpr Difference more_bit_operations{"8.2.0"};

/// `text` counts fields of `width` bits.
uint64_t parse_bit_offset(const Call& call, std::string_view text, int64_t width = 1) {
  const int64_t index = parse_integer(text).value_or(-1);
  if (index < 0 || index > INT64_MAX / width ||
      static_cast<uint64_t>(index * width / 8) >= longest_string(call)) {
    fail("ERR bit offset is not an integer or out of range");
  }
  return index * width;
}

/// A string that is about to have bits written to it.
struct GrownBitmap {
  bool grew;
  StringBuffer& buffer;

  GrownBitmap(Database& db, std::string_view key, uint64_t bits)
      : grew(Database::string_of(db.peek(key)).value_or("").size() < bitmap::bytes_for(bits)),
        buffer(db.edit_string(key, bitmap::bytes_for(bits))) {}
};

void set_one_bit(Call& call) {
  const auto key = call.args.text();
  const uint64_t offset = parse_bit_offset(call, call.args.text());
  const uint64_t bit = call.args.integer(0, 1, "ERR bit is not an integer or out of range");

  const GrownBitmap bits(call.db, key, offset + 1);
  const uint64_t previous = bitmap::read(bits.buffer.view(), offset, 1);
  bitmap::write(bits.buffer.bytes(), offset, 1, bit);
  if (bits.grew || bit != previous) call.db.changed(key, EventClass::string, "setbit");
  call.reply.integer(previous);
}

void get_one_bit(Call& call) {
  const auto key = call.args.text();
  const uint64_t offset = parse_bit_offset(call, call.args.text());
  call.reply.integer(bitmap::read(call.db.read_string(key).value_or(""), offset, 1));
}

/// The bits in the unit that the optional `BYTE | BIT` names.
uint64_t read_bit_unit(Call& call) {
  if (call.args.done()) return 8;
  if (!call.has(bit_units)) fail(errors::syntax);
  return call.args.one_of({"byte", "bit"}) == 0 ? 8 : 1;
}

bitmap::Range bits_between(StringBounds bounds, uint64_t unit, std::string_view bytes) {
  const auto [begin, end] = bounds.within(bytes.size() * 8 / unit);
  return {begin * unit, end * unit};
}

void bitcount(Call& call) {
  const auto key = call.args.text();
  if ((call.args.left() == 1 && !call.does(bitcount_without_end)) || call.args.left() > 3) {
    fail(errors::syntax);
  }
  StringBounds bounds;
  if (!call.args.done()) bounds.first = call.args.integer();
  if (!call.args.done()) bounds.last = call.args.integer();
  const uint64_t unit = read_bit_unit(call);

  const auto bytes = call.db.read_string(key).value_or("");
  call.reply.integer(bounds.runs_backwards() ? 0 : bitmap::count(bytes, bits_between(bounds, unit, bytes)));
}

void bitpos(Call& call) {
  const auto key = call.args.text();
  const auto bit = call.args.integer();
  if (bit != 0 && bit != 1) fail("ERR The bit argument must be 1 or 0.");
  if (call.args.left() > 3) fail(errors::syntax);
  const int64_t first = call.args.done() ? 0 : call.args.integer();
  const bool has_end = !call.args.done();
  // Redis complains of a bad unit before a bad end.
  const auto last = parse_integer(has_end ? call.args.text() : "-1");
  const uint64_t unit = read_bit_unit(call);
  if (!last) fail(errors::not_integer);

  const auto bytes = call.db.read_string(key);
  if (!bytes) return call.reply.integer(bit == 0 ? 0 : -1);
  const bitmap::Range range = bits_between({first, *last}, unit, *bytes);
  if (const auto found = bitmap::find(*bytes, range, bit == 1)) return call.reply.integer(*found);
  const bool finds_padding = bit == 0 && !has_end && range.begin < range.end;
  call.reply.integer(finds_padding ? static_cast<int64_t>(range.end) : -1);
}

bitmap::Operation read_bit_operation(Call& call) {
  using enum bitmap::Operation;
  const auto name = call.args.peek();
  const auto operation = static_cast<bitmap::Operation>(
      call.args.one_of({"and", "or", "xor", "not", "diff", "diff1", "andor", "one"}));
  if (operation > bit_not && !call.has(more_bit_operations)) fail(errors::syntax);
  const size_t sources = call.args.left() - 1;
  if (operation == bit_not && sources != 1) fail("ERR BITOP NOT must be called with a single source key.");
  if ((operation == diff || operation == diff1 || operation == andor) && sources < 2) {
    fail(fmt::format("ERR BITOP {} must be called with at least two source keys.", upper_case(name)));
  }
  return operation;
}

void bitop(Call& call) {
  const bitmap::Operation operation = read_bit_operation(call);
  const auto target = call.args.text();
  std::vector<std::string_view> sources;
  size_t size = 0;
  for (const auto key : call.args.rest()) {
    size = std::max(size, sources.emplace_back(call.db.read_string(key).value_or("")).size());
  }

  if (size > 0) {
    Heap& heap = call.db.store().heap();
    auto result = make_on<StringBuffer>(heap, heap, "");
    result->resize_for_overwrite(size);
    bitmap::combine(operation, sources, result->bytes());
    const Overwrite overwrite(call.db, target);
    call.db.put_string(target, std::move(result));
    overwrite.announce();
    call.db.changed(target, EventClass::string, "set");
  } else if (call.db.erase(target)) {
    call.db.changed(target, EventClass::generic, "del");
  }
  call.reply.integer(size);
}

/// One GET, SET or INCRBY of BITFIELD.
struct BitFieldStep {
  enum class Verb : uint8_t { get, set, incrby };

  Verb verb;
  BitFieldType type;
  uint64_t offset;
  int64_t operand;
  Overflow overflow;

  int64_t read(std::string_view bytes) const {
    return type.decode(bitmap::read(bytes, offset, type.width()));
  }
};

BitFieldStep read_bit_field_step(Call& call, Overflow overflow) {
  using Verb = BitFieldStep::Verb;
  const auto verb = static_cast<Verb>(call.args.one_of({"get", "set", "incrby"}));
  if (call.args.left() < (verb == Verb::get ? 2 : 3)) fail(errors::syntax);
  const auto type = BitFieldType::parse(call.args.text());
  if (!type) {
    fail("ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.");
  }
  const auto place = call.args.text();
  const uint64_t offset = place.starts_with('#') ? parse_bit_offset(call, place.substr(1), type->width())
                                                 : parse_bit_offset(call, place);
  return {verb, *type, offset, verb == Verb::get ? 0 : call.args.integer(), overflow};
}

std::vector<BitFieldStep> read_bit_field_steps(Call& call) {
  std::vector<BitFieldStep> steps;
  Overflow overflow = Overflow::wrap;
  while (!call.args.done()) {
    if (call.args.take("overflow", 1)) {
      overflow = static_cast<Overflow>(
          call.args.one_of({"wrap", "sat", "fail"}, "ERR Invalid OVERFLOW type specified"));
    } else {
      steps.push_back(read_bit_field_step(call, overflow));
    }
  }
  return steps;
}

/// Replies, and returns whether any bit changed.
bool run_bit_field_step(const BitFieldStep& step, StringBuffer& buffer, Reply& reply) {
  using Verb = BitFieldStep::Verb;
  const int64_t before = step.read(buffer.view());
  const auto after = step.verb == Verb::set ? step.type.assign(step.operand, step.overflow)
                                            : step.type.add(before, step.operand, step.overflow);
  after ? reply.integer(step.verb == Verb::set ? before : *after) : reply.null();
  if (!after || *after == before) return false;
  bitmap::write(buffer.bytes(), step.offset, step.type.width(), *after);
  return true;
}

void bitfield(Call& call) {
  const auto key = call.args.text();
  const std::vector<BitFieldStep> steps = read_bit_field_steps(call);
  uint64_t written_end = 0;
  for (const BitFieldStep& step : steps) {
    if (step.verb != BitFieldStep::Verb::get) {
      written_end = std::max(written_end, step.offset + step.type.width());
    }
  }

  call.reply.array(steps.size());
  if (written_end == 0) {
    const auto bytes = call.db.read_string(key).value_or("");
    for (const BitFieldStep& step : steps) call.reply.integer(step.read(bytes));
    return;
  }
  if (call.command.has(flag::readonly)) fail("ERR BITFIELD_RO only supports the GET subcommand");
  const GrownBitmap bits(call.db, key, written_end);
  uint64_t changes = 0;
  for (const BitFieldStep& step : steps) changes += run_bit_field_step(step, bits.buffer, call.reply) ? 1 : 0;
  if (bits.grew || changes > 0) {
    call.db.changed(key, EventClass::string, "setbit", std::max<uint64_t>(changes, 1));
  }
}

void find_bitfield_key(Arguments request, KeyVisitor visit) {
  ArgumentReader args(request, 2);
  while (true) {
    if (args.take("get", 2)) {
      args.texts(2);
    } else if (args.take("overflow", 1)) {
      args.text();
    } else {
      return visit(1, args.done() ? key_use::reads : key_use::edits);
    }
  }
}

}  // namespace

void add_bitmap(Catalog& catalog) {
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec viewed = first_key(key_use::reads);
  // clang-format off
  table.add(bitmap_group, {
    {.name = "setbit", .run = set_one_bit, .arity = 4, .flags = write | denyoom, .keys = {first_key(key_use::edits)},
     .syntax = "key offset value", .summary = "Write one bit of a string, and give the old one.", .since = "2.2.0"},
    {.name = "getbit", .run = get_one_bit, .arity = 3, .flags = readonly | fast, .keys = {viewed},
     .syntax = "key offset", .summary = "Give one bit of a string.", .since = "2.2.0"},
    {.name = "bitcount", .run = bitcount, .arity = -2, .flags = readonly, .keys = {viewed},
     .syntax = "key [start [end [BYTE | BIT]]]", .summary = "Count the ones among a string's bits.",
     .since = "2.6.0"},
    {.name = "bitpos", .run = bitpos, .arity = -3, .flags = readonly, .keys = {viewed},
     .syntax = "key bit [start [end [BYTE | BIT]]]", .summary = "Give the offset of a string's first one or zero.",
     .since = "2.8.7"},
    {.name = "bitop", .run = bitop, .arity = -4, .flags = write | denyoom,
     .keys = {key_at(2, key_use::overwrites), keys_from(3, key_use::reads)},
     .syntax = "<AND | OR | XOR | NOT | DIFF | DIFF1 | ANDOR | ONE> destkey key [key ...]",
     .summary = "Combine strings bit by bit into a key.", .since = "2.6.0"},
    {.name = "bitfield", .run = bitfield, .arity = -2, .flags = write | denyoom,
     .keys = {first_key(key_use::edits | key_use::variable_flags)},
     .syntax = "key [GET encoding offset | SET encoding offset value | INCRBY encoding offset increment | "
               "OVERFLOW <WRAP | SAT | FAIL> ...]",
     .summary = "Read and change integers of any width that are packed in a string.", .since = "3.2.0",
     .find_keys = find_bitfield_key},
    {.name = "bitfield_ro", .run = bitfield, .arity = -2, .flags = readonly | fast, .keys = {viewed},
     .syntax = "key [GET encoding offset [GET encoding offset ...]]",
     .summary = "Read integers of any width that are packed in a string.", .since = "6.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
