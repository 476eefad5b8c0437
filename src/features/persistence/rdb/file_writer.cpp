#include <fmt/core.h>

#include <algorithm>

#include "base/persistence_error.h"
#include "base/version.h"
#include "engine/engine.h"
#include "features/persistence/child_slot.h"
#include "features/persistence/rdb/rdb.h"
#include "features/scripting/functions.h"
#include "store/saved_value.h"

namespace trawl {
namespace rdb {
namespace {

SavedForm form_in_file(const Entry& entry, int version, bool for_valkey) {
  if (!for_valkey) return saved_form(entry, version);
  const auto form = saved_form_for_valkey(entry, version);
  if (!form) throw PersistenceError(not_for_valkey(entry));
  return *form;
}

int lowest_version_for(const Store& store, bool has_functions, RdbContent content) {
  int version = has_functions ? streams_version : plain_version;
  if (!content.keys) return version;
  for (const auto& db : store.databases()) {
    db->keys().for_each([&](const Entry& entry) {
      if (!entry.is_string()) {
        version = std::max(version, form_in_file(entry, 0, content.for_valkey).least_version);
      }
    });
  }
  return version;
}

void write_aux_field(Output& out, std::string_view name, Element value) {
  out.tag(Tag::aux);
  out.string(name);
  out.string(value);
}

void write_database(Output& out, const Database& db, int version, EvictionPolicy policy, ChildSlot* child) {
  const bool keeps_idle_time =
      policy == EvictionPolicy::allkeys_lru || policy == EvictionPolicy::volatile_lru;
  const AccessMeter& access = db.store().access();
  out.tag(Tag::database);
  out.length(db.index());
  out.tag(Tag::table_sizes);
  out.length(db.size());
  out.length(db.expiring().size());
  db.keys().for_each([&](const Entry& entry) {
    if (entry.has_expiry()) {
      out.tag(Tag::expiry_ms);
      out.little(entry.expiry());
    }
    if (keeps_idle_time) {
      out.tag(Tag::idle);
      out.length(access.idle_seconds(entry));
    } else if (access.counts_frequency()) {
      out.tag(Tag::frequency);
      out.little(access.frequency(entry));
    }
    const Tag layout = form_in_file(entry, version, version == valkey_version).layout;
    out.tag(layout);
    out.string(entry.key());
    write_value(out, entry, layout);
    if (child != nullptr) child->count_saved_key();
  });
}

}  // namespace
}  // namespace rdb

void write_rdb(Engine& engine, int descriptor, const AuxFields& aux_fields, RdbContent content) {
  const Settings& settings = engine.settings();
  const std::vector<std::string_view> libraries =
      content.functions ? engine.feature<Functions>().sources() : std::vector<std::string_view>();
  content.for_valkey |= engine.dialect().is_valkey();
  const int version = rdb::lowest_version_for(engine.store(), !libraries.empty(), content);

  rdb::Output out(settings.rdbcompression, descriptor);
  out.bytes(version == rdb::valkey_version ? fmt::format("{}{:03}", rdb::valkey_magic, version)
                                           : fmt::format("{}{:04}", rdb::magic, version));
  rdb::write_aux_field(out, "redis-ver", engine.dialect().version_as_redis().text());
  rdb::write_aux_field(out, "trawl-ver", trawl_version());
  rdb::write_aux_field(out, "ctime", engine.clock().system_ms() / 1000);
  rdb::write_aux_field(out, "used-mem", static_cast<int64_t>(engine.used_memory()));
  for (const auto& [name, value] : aux_fields) rdb::write_aux_field(out, name, value);
  for (const std::string_view source : libraries) {
    out.tag(rdb::Tag::function);
    out.string(source);
  }
  for (const auto& db : engine.store().databases()) {
    if (!content.keys || db->size() == 0) continue;
    rdb::write_database(out, *db, version, settings.maxmemory_policy, engine.find_feature<ChildSlot>());
  }
  out.tag(rdb::Tag::end);
  out.little<uint64_t>(settings.rdbchecksum ? out.checksum() : 0);
  out.flush();
}

}  // namespace trawl
