#include <fmt/core.h>

#include "engine/call.h"
#include "engine/info.h"
#include "features/memory/client_census.h"
#include "features/memory/eviction.h"
#include "features/memory/memory_figures.h"

namespace trawl {
namespace {

void memory_usage(Call& call) {
  const auto key = call.args.text();
  int64_t samples = 5;
  while (!call.args.done()) {
    if (!call.args.take("samples", 1)) fail(errors::syntax);
    samples = call.args.integer();
    if (samples < 0) fail(errors::syntax);
  }
  const Entry* entry = call.db.peek(key);
  if (entry == nullptr) return call.reply.null();
  const size_t slots = sizeof(Bucket) / Bucket::slots + (entry->has_expiry() ? sizeof(void*) : 0);
  call.reply.integer(entry->memory_usage(samples) + slots);
}

void memory_stats(Call& call) {
  const MemoryFigures memory = measure_memory(call.engine);
  const size_t resident = call.engine.host().facts().resident_memory.read();
  Reply& reply = call.reply;
  const Reply::Mark start = reply.mark();
  size_t fields = 0;
  const auto field = [&](std::string_view name) -> Reply& {
    ++fields;
    reply.bulk(name);
    return reply;
  };
  field("peak.allocated").integer(memory.peak);
  field("total.allocated").integer(memory.used());
  field("startup.allocated").integer(memory.startup);
  field("clients.slaves").integer(memory.replicas);
  field("clients.normal").integer(memory.clients);
  size_t keys = 0;
  for (const auto& db : call.engine.store().databases()) {
    if (db->size() == 0) continue;
    keys += db->size();
    field(fmt::format("db.{}", db->index())).map(2);
    reply.field("overhead.hashtable.main", db->keys().table().memory_usage());
    reply.field("overhead.hashtable.expires", db->expiring().size() * sizeof(void*));
  }
  field("overhead.db.hashtable.lut").integer(memory.tables);
  field("overhead.db.hashtable.rehashing").integer(memory.rehashed_tables);
  field("overhead.total").integer(memory.overhead());
  field("db.dict.rehashing.count").integer(memory.rehash_count);
  field("keys.count").integer(keys);
  field("keys.bytes-per-key").integer(keys > 0 ? memory.data / keys : 0);
  field("dataset.bytes").integer(memory.dataset());
  field("dataset.percentage").real(100 * ratio_of(memory.dataset(), memory.used() - memory.startup));
  field("peak.percentage").real(100 * ratio_of(memory.used(), memory.peak));
  field("allocator-fragmentation.bytes").integer(call.engine.store().heap().slack());
  field("fragmentation").real(ratio_of(resident, memory.used()));
  field("fragmentation.bytes").integer(resident - memory.used());
  reply.insert_at(start, [&] { reply.map(fields); });
}

void memory_doctor(Call& call) {
  constexpr size_t worth_a_remark = 16 << 20;
  const MemoryFigures memory = measure_memory(call.engine);
  const size_t slack = call.engine.store().heap().slack();
  std::string report;
  if (slack > std::max(worth_a_remark, memory.data / 2)) {
    report += fmt::format("{} lie free between live keys. New keys of like sizes will use them.\n",
                          human_bytes(slack));
  }
  if (memory.clients + memory.replicas > std::max(worth_a_remark, memory.data / 2)) {
    report += fmt::format("Clients hold {}. CLIENT LIST shows whose.\n",
                          human_bytes(memory.clients + memory.replicas));
  }
  call.reply.verbatim(report.empty() ? "Neither fragmentation nor clients take much memory.\n" : report);
}

void memory_malloc_stats(Call& call) {
  const Heap& heap = call.engine.store().heap();
  call.reply.verbatim(fmt::format("used:{}\nslack:{}\n", heap.used(), heap.slack()));
}

void memory_purge(Call& call) {
  Store& store = call.engine.store();
  while (!store.lazy_free().empty()) store.lazy_free().free_some();
  while (store.heap().trim()) {
  }
  call.reply.ok();
}

}  // namespace

void add_memory(Catalog& catalog) {
  catalog.add_feature<Eviction>(Start::with_every_engine);
  catalog.add_feature<ClientCensus>();
  CommandTable& table = catalog.commands;
  constexpr Revision while_loading{.change = {"9.0.0", Valkey::only}, .added = flag::loading};
  // clang-format off
  table.add(server_group, {
    {.name = "memory|usage", .run = memory_usage, .arity = -3, .flags = flag::readonly,
     .keys = {key_at(2, key_use::inspects)},
     .syntax = "key [SAMPLES count]", .summary = "Give the bytes that a key and its value take.", .since = "4.0.0"},
    {.name = "memory|stats", .run = memory_stats, .arity = 2, .summary = "Say where the memory is.",
     .since = "4.0.0"},
    {.name = "memory|doctor", .run = memory_doctor, .arity = 2, .summary = "Point out memory that holds no data.",
     .since = "4.0.0"},
    {.name = "memory|malloc-stats", .run = memory_malloc_stats, .arity = 2,
     .summary = "Give the data heap's figures.", .since = "4.0.0",
     .revisions = {while_loading}},
    {.name = "memory|purge", .run = memory_purge, .arity = 2, .summary = "Give free memory back to the system now.",
     .since = "4.0.0",
     .revisions = {while_loading}},
  });
  // clang-format on
}

}  // namespace trawl
