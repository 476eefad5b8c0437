#include "fuzz/rig.h"

#include <algorithm>
#include <array>
#include <new>
#include <utility>

#include "base/numbers.h"
#include "config/table.h"
#include "engine/call.h"
#include "engine/outbound.h"
#include "fuzz/allocation.h"
#include "fuzz/targets.h"
#include "server/catalog.h"
#include "store/display.h"
#include "store/payload.h"

namespace trawl::fuzz {
namespace {

constexpr std::string_view not_offered = "ERR the fuzzer does not offer this";

/// An administrative command is refused unless it is named here, so that a new one starts out refused.
bool stays_inside(const Command& command) {
  constexpr std::array<std::string_view, 21> harmless{
      "acl|setuser", "acl|deluser",      "acl|getuser", "acl|list",         "acl|users",    "acl|dryrun",
      "acl|log",     "client|",          "config|get",  "config|resetstat", "latency|",     "monitor",
      "pfdebug",     "trawl|checkpoint", "slowlog|",    "trawl|clock",      "trawl|rehash", "trawl|table",
      "commandlog|", "failover",         "hotkeys"};
  const auto names_it = [&](std::string_view start) { return command.name.starts_with(start); };
  if (command.has(flag::admin)) return std::any_of(harmless.begin(), harmless.end(), names_it);
  return command.name != "migrate" && command.name != "memory|malloc-stats";
}

/// The settings of the process name files and ports, and the rig relies on the limit on a script's time.
void set_engine_settings(Call& call) {
  static const Catalog unguarded = make_catalog();
  const Arguments request = call.args.all();
  for (size_t index = 2; index < request.size(); index += 2) {
    const Setting* setting = find_setting(request[index]);
    if (setting != nullptr &&
        (!setting->is(Setting::per_engine) || setting->name == "busy-reply-threshold")) {
      fail(not_offered);
    }
  }
  unguarded.commands.find("config|set")->run(call);
}

Catalog make_guarded_catalog() {
  Catalog catalog = make_catalog();
  for (const Command& command : catalog.commands.all()) {
    auto& handler = const_cast<Command&>(command).run;
    if (command.name == "config|set") {
      handler = set_engine_settings;
    } else if (handler != nullptr && !stays_inside(command)) {
      handler = [](Call&) { fail(not_offered); };
    }
  }
  return catalog;
}

/// Small limits, so that a short input meets every encoding and no command takes long.
Settings rig_settings(Rig::Mode mode) {
  Settings settings;
  settings.save.clear();
  settings.seed = 1;
  settings.cluster_enabled = mode == Rig::Mode::cluster;
  settings.databases = settings.cluster_enabled ? 1 : 4;
  settings.busy_reply_threshold = 200;
  settings.proto_max_bulk_len = 1 << 20;
  settings.client_output_buffer_limit.normal.hard_bytes = 256 << 10;
  settings.hash_max_listpack_entries = settings.zset_max_listpack_entries = 4;
  settings.set_max_intset_entries = settings.set_max_listpack_entries = 4;
  settings.list_max_listpack_size = settings.stream_node_max_entries = 4;
  settings.array_slice_size = 256;
  settings.array_sparse_kmax = 4;
  settings.array_sparse_kmin = 2;
  return settings;
}

bool is_whole_resp(std::string_view bytes) {
  int64_t owed = 0;
  while (!bytes.empty()) {
    const size_t end = bytes.find('\n');
    if (end == std::string_view::npos || end < 2 || bytes.find('\r') != end - 1) return false;
    const char type = bytes.front();
    const auto number = parse_integer(bytes.substr(1, end - 2));
    const auto is = [type](std::string_view types) { return types.find(type) != std::string_view::npos; };
    bytes.remove_prefix(end + 1);
    owed = std::max<int64_t>(owed - 1, 0);
    if (is("+-_,#(")) continue;
    if (!number || !is(":$=*~>%")) return false;
    if (is(":") || *number == -1) continue;
    if (is("$=")) {
      if (std::cmp_less(bytes.size(), *number + 2) || bytes.substr(*number, 2) != "\r\n") return false;
      bytes.remove_prefix(*number + 2);
    } else {
      owed += is("%") ? 2 * *number : *number;
    }
  }
  return owed == 0;
}

void check_entry(Engine& engine, const Entry& entry) {
  const Collection* collection = entry.collection();
  if (collection == nullptr) return;
  require(collection->size() > 0 || entry.type().lives_when_empty, "no collection is empty", entry.key());
  Display display(engine.store().now_ms());
  display.show(entry);
  const auto is_printable = [](char byte) { return byte == '\n' || (byte >= ' ' && byte <= '~'); };
  require(std::all_of(display.text().begin(), display.text().end(), is_printable), "a value is shown as text",
          entry.key());
  // Fields that have expired are not loaded.
  if (collection->next_expiry()) return;
  try {
    const std::string payload = dump_value(entry, engine.settings());
    const Entry::Owned copy =
        restore_value(payload, engine.types(), engine.store().context(), entry.key(), no_expiry);
    require(copy->collection()->size() == collection->size(), "a value loads as it was saved", entry.key());
  } catch (const CommandError&) {
    require(false, "a saved value can be loaded", entry.key());
  }
}

}  // namespace

Rig::Rig(Mode mode) {
  constexpr int64_t start_of_2030_us = 1'893'456'000'000'000;
  static const Catalog catalog = make_guarded_catalog();
  engine_ = std::make_unique<Engine>(static_cast<Host&>(*this), catalog, rig_settings(mode));
  engine_->set_up();
  engine_->clock().freeze();
  engine_->clock().set_us(start_of_2030_us);
  engine_->read_clock();
}

void Rig::pass_time(int64_t milliseconds) {
  Clock& clock = engine_->clock();
  const int64_t previous_ms = clock.now_ms();
  clock.set_us(std::min(previous_ms + milliseconds, Clock::latest_ms) * 1000);
  engine_->catch_up(previous_ms);
  engine_->maintain();
}

void Rig::check_data() {
  if (stopping_) return;
  for (const auto& db : engine_->store().databases()) {
    db->keys().for_each([&](const Entry& entry) { check_entry(*engine_, entry); });
  }
}

std::unique_ptr<Outbound> Rig::connect(const HostAndPort& /*address*/, int64_t /*timeout_ms*/) {
  return nullptr;
}

Engine& Rig::sandbox(std::string_view /*name*/) { fail(not_offered); }

void Caller::send(std::string_view bytes, uint32_t failing_allocation) {
  session_.input().append(bytes);
  try {
    const FailingAllocation failure(failing_allocation);
    while (session_.run(SIZE_MAX) == Session::Stop::yielded) {
    }
  } catch (const std::bad_alloc&) {
    // As a connection does.
    client_.running = false;
    client_.close();
  }
  client_.engine->before_replies();
}

void Caller::send(std::initializer_list<std::string_view> request) {
  Reply encoded;
  encoded.bulks({request.begin(), request.size()});
  send(encoded.view());
}

void Caller::send_line(std::string_view line, uint32_t failing_allocation) {
  session_.input().append(line);
  send("\n", failing_allocation);
}

void Caller::go_on_if_woken() {
  if (std::exchange(woken_, false)) send("");
}

std::string Caller::take_replies() {
  std::string replies(client_.reply.view());
  client_.reply.rewind(0);
  // A connection sends nothing of what has passed the limit.
  if (client_.is_over_output_limit(replies.size()) || client_.engine->host().is_stopping()) client_.close();
  require(client_.is_closed() || is_whole_resp(replies), "replies are well formed", replies);
  return replies;
}

}  // namespace trawl::fuzz
