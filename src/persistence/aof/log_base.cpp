#include "persistence/aof/log_base.h"

#include <algorithm>
#include <set>
#include <string>
#include <vector>

#include "base/numbers.h"
#include "engine/engine.h"
#include "persistence/aof/log_writer.h"
#include "persistence/files.h"
#include "persistence/rdb/rdb.h"
#include "scripting/functions.h"
#include "store/hash.h"
#include "store/list.h"
#include "store/set.h"
#include "store/sorted_set.h"
#include "store/stream/stream.h"

namespace trawl {
namespace {

/// Turns one key into commands.
class KeyRebuilder {
 public:
  explicit KeyRebuilder(FunctionRef<void(Arguments)> emit) : emit_(emit) {}

  void rebuild(const Entry& entry) {
    key_ = entry.key();
    const Collection* value = entry.collection();
    switch (entry.type()) {
      case Type::string: emit({"SET", key_, entry.string()}); break;
      case Type::list: rebuild(static_cast<const List&>(*value)); break;
      case Type::set: rebuild(static_cast<const Set&>(*value)); break;
      case Type::zset: rebuild(static_cast<const SortedSet&>(*value)); break;
      case Type::hash: rebuild(static_cast<const Hash&>(*value)); break;
      case Type::stream: rebuild(static_cast<const Stream&>(*value)); break;
    }
    if (entry.has_expiry()) emit({"PEXPIREAT", key_, NumberText(entry.expiry())});
  }

 private:
  void rebuild(const List& list) {
    list.for_each([&](Element element) { gather("RPUSH", {element.text()}); });
    emit_gathered("RPUSH");
  }

  void rebuild(const Set& set) {
    set.for_each([&](std::string_view member) { gather("SADD", {member}); });
    emit_gathered("SADD");
  }

  void rebuild(const SortedSet& set) {
    set.for_each([&](std::string_view member, double score) { gather("ZADD", {NumberText(score), member}); });
    emit_gathered("ZADD");
  }

  void rebuild(const Hash& hash) {
    hash.for_each([&](const HashField& field) { gather("HSET", {field.name, field.value}); });
    emit_gathered("HSET");
    if (!hash.next_expiry()) return;
    hash.for_each([&](const HashField& field) {
      if (field.expiry != no_field_expiry)
        emit({"HPEXPIREAT", key_, NumberText(field.expiry), "FIELDS", "1", field.name});
    });
  }

  /// XCLAIM takes only entries that exist, so a pending one that is gone has a stand-in until it is claimed.
  /// A stand-in also makes an empty stream.
  void rebuild(const Stream& stream) {
    std::set<StreamId> stand_ins;
    for (const auto& [name, group] : stream.groups()) {
      for (const auto& [id, delivery] : group.pending()) {
        if (!stream.find(id)) stand_ins.insert(id);
      }
    }
    if (stream.size() == 0) stand_ins.insert({0, 1});
    add_entries(stream, stand_ins);
    for (const auto& [name, group] : stream.groups()) add_group(name, group);

    // Trimming, unlike XDEL, leaves no trace that XSETID could not undo.
    for (const StreamId id : stand_ins) {
      if (stream.size() > 0 && id > stream.oldest_id()) emit({"XDEL", key_, StreamIdText(id)});
    }
    if (!stand_ins.empty()) emit({"XTRIM", key_, "MAXLEN", count_text(stream.size())});
    const Stream::History& history = stream.history();
    emit({"XSETID", key_, StreamIdText(history.last_id), "ENTRIESADDED", count_text(history.entries_added),
          "MAXDELETEDID", StreamIdText(history.max_deleted_id)});
  }

  void add_entries(const Stream& stream, const std::set<StreamId>& stand_ins) {
    auto stand_in = stand_ins.begin();
    const auto add_stand_ins_up_to = [&](StreamId last) {
      for (; stand_in != stand_ins.end() && *stand_in <= last; ++stand_in)
        emit({"XADD", key_, StreamIdText(*stand_in), "", ""});
    };
    stream.walk_forwards({}, [&](const StreamEntry& entry) {
      add_stand_ins_up_to(entry.id());
      gathered_.emplace_back(StreamIdText(entry.id()).view());
      entry.for_each_element([&](Element element) { gathered_.emplace_back(element.text().view()); });
      emit_gathered("XADD");
      return true;
    });
    add_stand_ins_up_to(StreamId::greatest());
  }

  void add_group(std::string_view name, const ConsumerGroup& group) {
    emit({"XGROUP", "CREATE", key_, name, StreamIdText(group.last_id), "ENTRIESREAD",
          NumberText(std::max<int64_t>(group.entries_read.value_or(-1), -1))});
    for (const auto& [consumer, state] : group.consumers())
      emit({"XGROUP", "CREATECONSUMER", key_, name, consumer});
    for (const auto& [id, delivery] : group.pending()) {
      emit({"XCLAIM", key_, name, delivery.consumer->name(), "0", StreamIdText(id), "TIME",
            NumberText(delivery.time_ms), "RETRYCOUNT", count_text(delivery.count), "FORCE", "JUSTID"});
    }
  }

  static NumberText count_text(uint64_t count) {
    return NumberText(static_cast<int64_t>(std::min<uint64_t>(count, INT64_MAX)));
  }

  void emit(std::initializer_list<std::string_view> request) const { emit_(Arguments(request)); }

  void gather(std::string_view command, std::initializer_list<std::string_view> item) {
    constexpr size_t most_words = 128;
    constexpr size_t large_word = 64 * 1024;
    for (const std::string_view word : item) gathered_.emplace_back(word);
    if (gathered_.size() >= most_words || gathered_.back().size() >= large_word) emit_gathered(command);
  }

  void emit_gathered(std::string_view command) {
    if (gathered_.empty()) return;
    request_ = {command, key_};
    request_.insert(request_.end(), gathered_.begin(), gathered_.end());
    emit_(request_);
    gathered_.clear();
  }

  FunctionRef<void(Arguments)> emit_;
  std::string_view key_;
  std::vector<std::string> gathered_;
  std::vector<std::string_view> request_;
};

void write_base_as_commands(Engine& engine, int descriptor) {
  constexpr size_t chunk_size = 256 * 1024;
  Reply out;
  const auto emit = [&](Arguments request) {
    out.bulks(request);
    if (out.mark() < chunk_size) return;
    write_all(descriptor, out.view());
    out.rewind(0);
  };
  if (engine.settings().aof_timestamp_enabled)
    out.raw(timestamp_annotation(engine.clock().system_ms() / 1000));
  if (const auto* functions = engine.find_feature<Functions>()) {
    for (const std::string_view source : functions->sources()) emit({{"FUNCTION", "LOAD", source}});
  }
  KeyRebuilder rebuilder(emit);
  for (const auto& db : engine.store().databases()) {
    if (db->size() == 0) continue;
    emit({{"SELECT", NumberText(int64_t{db->index()})}});
    db->keys().for_each([&](const Entry& entry) { rebuilder.rebuild(entry); });
  }
  write_all(descriptor, out.view());
}

}  // namespace

void write_log_base(Engine& engine, int descriptor) {
  if (engine.settings().aof_use_rdb_preamble) {
    write_rdb(engine, descriptor, {{"aof-base", "1"}});
  } else {
    write_base_as_commands(engine, descriptor);
  }
  if (fsync(descriptor) != 0) throw_system_failure("sync", "the file");
}

}  // namespace trawl
