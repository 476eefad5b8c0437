#include <fmt/core.h>

#include <optional>

#include "engine/call.h"
#include "types/hyperloglog/sketch.h"
#include "types/hyperloglog/sparse.h"

namespace trawl {
namespace {

constexpr Group hyperloglog_group{"hyperloglog", category::hyperloglog};

std::optional<hll::SketchView> sketch_of(const Entry* entry) {
  const auto bytes = Database::string_of(entry);
  return bytes ? std::optional(hll::SketchView(*bytes)) : std::nullopt;
}

hll::Sketch copy_or_new_sketch(std::optional<hll::SketchView> original) {
  return original ? hll::Sketch(*original) : hll::Sketch();
}

void store_sketch(Database& db, std::string_view key, const hll::Sketch& sketch) {
  const auto bytes = sketch.view().bytes();
  db.edit_string(key, bytes.size()).assign(bytes);
}

struct SketchUnion {
  hll::Registers registers{};
  bool any_dense = false;

  SketchUnion(Database& db, Arguments keys) {
    for (const auto key : keys) {
      const auto sketch = sketch_of(db.read(key));
      if (!sketch) continue;
      sketch->merge_into(registers);
      any_dense = any_dense || sketch->is_dense();
    }
  }
};

void pfadd(Call& call) {
  const auto key = call.args.text();
  const Arguments elements = call.args.rest();

  const Entry* entry = call.db.find(key);
  const auto stored = sketch_of(entry);
  uint64_t changes = stored ? 0 : 1;
  if (stored && stored->is_dense()) {
    // A dense sketch is too large to lie inside its entry.
    for (const auto element : elements) {
      changes += hll::add_to_dense(entry->buffer()->bytes(), hll::observe(element)) ? 1 : 0;
    }
  } else {
    hll::Sketch sketch = copy_or_new_sketch(stored);
    for (const auto element : elements) {
      changes += sketch.add(hll::observe(element), call.settings().hll_sparse_max_bytes) ? 1 : 0;
    }
    if (changes > 0) store_sketch(call.db, key, sketch);
  }
  if (changes > 0) call.db.changed(key, EventClass::string, "pfadd", changes);
  call.reply.integer(changes > 0 ? 1 : 0);
}

void pfcount(Call& call) {
  const Arguments keys = call.args.rest();
  if (keys.size() > 1) return call.reply.integer(hll::estimate(SketchUnion(call.db, keys).registers));

  const auto sketch = sketch_of(call.db.read(keys[0]));
  if (!sketch) return call.reply.integer(0);
  if (const auto count = sketch->stored_count()) return call.reply.integer(*count);
  const int64_t count = sketch->count();
  hll::store_count(call.db.edit_string(keys[0]).bytes(), count);
  call.db.changed(keys[0], EventClass::string, "");
  call.reply.integer(count);
}

void pfmerge(Call& call) {
  const auto target = call.args.peek();
  const SketchUnion all(call.db, call.args.rest());

  const Entry* entry = call.db.peek(target);
  const auto stored = sketch_of(entry);
  if (stored && stored->is_dense()) {
    hll::overwrite_dense(entry->buffer()->bytes(), all.registers);
  } else {
    hll::Sketch sketch = copy_or_new_sketch(stored);
    all.any_dense ? sketch.overwrite_as_dense(all.registers)
                  : sketch.raise_to(all.registers, call.settings().hll_sparse_max_bytes);
    store_sketch(call.db, target, sketch);
  }
  call.db.changed(target, EventClass::string, "pfadd");
  call.reply.ok();
}

/// Returns whether it was sparse.
bool make_sketch_dense(Database& db, std::string_view key, hll::SketchView stored) {
  if (stored.is_dense()) return false;
  hll::Sketch sketch(stored);
  sketch.make_dense();
  store_sketch(db, key, sketch);
  db.changed(key, EventClass::string, "");
  return true;
}

void pfdebug(Call& call) {
  const auto action = call.args.text();
  const auto key = call.args.text();
  const auto sketch = sketch_of(call.db.find(key));
  if (!sketch) fail("ERR The specified key does not exist");

  if (equals_ignoring_case(action, "encoding")) {
    call.reply.simple(sketch->is_dense() ? "dense" : "sparse");
  } else if (equals_ignoring_case(action, "decode")) {
    if (sketch->is_dense()) fail("ERR HLL encoding is not sparse");
    call.reply.bulk(hll::sparse::describe(sketch->body()));
  } else if (equals_ignoring_case(action, "todense")) {
    call.reply.integer(make_sketch_dense(call.db, key, *sketch) ? 1 : 0);
  } else if (equals_ignoring_case(action, "getreg")) {
    hll::Registers registers{};
    sketch->merge_into(registers);
    make_sketch_dense(call.db, key, *sketch);
    call.reply.array(registers.size());
    for (const uint8_t rank : registers) call.reply.integer(rank);
  } else {
    fail(fmt::format("ERR Unknown PFDEBUG subcommand '{}'", action));
  }
}

void pfselftest(Call& call) {
  if (const auto fault = hll::self_test(call.random().next())) fail("TESTFAILED " + *fault);
  call.reply.ok();
}

}  // namespace

void add_hyperloglog(Catalog& catalog) {
  CommandTable& table = catalog.commands;
  using namespace flag;
  // Reading may rewrite the string, though not what it means.
  constexpr uint16_t refreshes = key_use::rw | key_use::access;
  // clang-format off
  table.add(hyperloglog_group, {
    {.name = "pfadd", .run = pfadd, .arity = -2, .flags = write | denyoom | fast,
     .keys = {first_key(key_use::inserts)},
     .syntax = "key [element [element ...]]", .summary = "Have a HyperLogLog count some elements.", .since = "2.8.9"},
    {.name = "pfcount", .run = pfcount, .arity = -2, .flags = readonly | may_replicate,
     .keys = {keys_from(1, refreshes)},
     .syntax = "key [key ...]", .summary = "Estimate how many different elements some HyperLogLogs have seen.",
     .since = "2.8.9"},
    {.name = "pfmerge", .run = pfmerge, .arity = -2, .flags = write | denyoom,
     .keys = {first_key(refreshes | key_use::insert), keys_from(2, key_use::reads)},
     .syntax = "destkey [sourcekey [sourcekey ...]]",
     .summary = "Have a HyperLogLog count all that others have seen.", .since = "2.8.9"},
    {.name = "pfdebug", .run = pfdebug, .arity = 3, .flags = write | denyoom | admin, .keys = {key_at(2, refreshes)},
     .syntax = "<ENCODING | DECODE | TODENSE | GETREG> key", .summary = "Look inside a HyperLogLog.",
     .since = "2.8.9"},
    {.name = "pfselftest", .run = pfselftest, .arity = 1, .flags = admin,
     .summary = "Check HyperLogLog's encodings and accuracy on random elements.", .since = "2.8.9"},
  });
  // clang-format on
}

}  // namespace trawl
