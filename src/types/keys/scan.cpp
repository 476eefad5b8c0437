#include "types/keys/scan.h"

#include <fmt/core.h>

#include <algorithm>
#include <vector>

#include "base/glob.h"
#include "base/numbers.h"
#include "engine/node_map.h"
#include "engine/slots.h"
#include "features/cluster/change_commands.h"
#include "features/cluster/slot_owner.h"
#include "types/keys/commands.h"
#include "types/keys/worst_case_scan.h"

namespace trawl {
namespace {

constexpr Difference scan_novalues{"7.4.0", Valkey::too};
constexpr Difference scan_noscores{"8.0.0", Valkey::only};
constexpr Difference scan_checks_type{"8.0.0", Valkey::only};

struct ScanOptions {
  size_t count = 10;
  Glob pattern;
  std::optional<int> slot;  // Set if all the keys that are wanted are in it.
  std::optional<std::string_view> type;
  bool values = true;
};

/// Only cluster mode keeps keys by slot.
std::optional<int> indexed_slot_of(const Call& call, std::string_view pattern) {
  return call.settings().cluster_enabled ? slot_of_pattern(pattern) : std::nullopt;
}

/// `source` is nothing for the keyspace.
ScanOptions read_scan_options(const Call& call, ArgumentReader& args, std::optional<ScanValues> source) {
  ScanOptions options;
  std::string_view pattern = "*";
  while (!args.done()) {
    if (args.take("count", 1)) {
      const int64_t count = args.integer();
      if (count < 1) fail(errors::syntax);
      options.count = count;
    } else if (args.take("match", 1)) {
      pattern = args.text();
    } else if (!source && args.take("type", 1)) {
      const auto name = options.type.emplace(args.text());
      if (call.does(scan_checks_type) && call.engine.types().named(name) == nullptr) {
        fail(fmt::format("ERR unknown type name '{}'", name.substr(0, name.find('\0'))));
      }
    } else if (call.has(scan_noscores) && args.take("noscores")) {
      if (source != ScanValues::unless_noscores) {
        fail(call.does(scan_noscores) ? "ERR NOSCORES option can only be used in ZSCAN" : errors::syntax);
      }
      options.values = false;
    } else if (call.has(scan_novalues) && args.take("novalues")) {
      if (source != ScanValues::unless_novalues) fail("ERR NOVALUES option can only be used in HSCAN");
      options.values = false;
    } else {
      fail(errors::syntax);
    }
  }
  options.pattern = Glob(pattern);
  if (!source) options.slot = indexed_slot_of(call, pattern);
  return options;
}

/// With a seed, the order of a page must not depend on the order in which its elements were added.
PageSpec page_of(const Call& call, size_t count) {
  return {.count = count, .in_order = call.settings().seed.has_value()};
}

/// How a reply gives its cursor: what stands before a position, and what stands for the end.
struct CursorForm {
  std::string_view prefix{};
  std::string_view end = "0";
};

/// Walks one page and writes the reply. `pairs` says whether an element is a name and a value.
void reply_with_page(Call& call, Cursor cursor, size_t count, bool pairs, PageWalk walk,
                     CursorForm form = {}) {
  Reply& reply = call.reply;
  const Reply::Mark start = reply.mark();
  size_t items = 0;
  const auto emit = [&](std::string_view name, std::string_view value) __attribute__((flatten)) {
    reply.bulk(name);
    if (pairs) reply.bulk(value);
    items += pairs ? 2 : 1;
  };
  const Cursor next = call.settings().scan_mode == ScanMode::exact
                          ? walk(cursor, count, emit)
                          : walk_worst_case(cursor, count, walk, emit);
  reply.insert_at(start, [&] {
    reply.array(2);
    next != 0 ? reply.bulk(std::string(form.prefix) + std::to_string(next)) : reply.bulk(form.end);
    reply.array(items);
  });
}

/// The expired keys that a walk meets. They can be removed only after it.
class ExpiredKeys {
 public:
  explicit ExpiredKeys(Database& db) : db_(db) {}

  /// Returns whether the entry is one of them.
  bool collect(const Entry& entry) {
    if (!db_.has_expired(entry)) return false;
    if (db_.store().expiry_rules.removes()) entries_.push_back(&entry);
    return true;
  }

  void remove() {
    for (const Entry* entry : entries_) db_.discard(*entry, EventClass::expired, "expired");
  }

 private:
  Database& db_;
  std::vector<const Entry*> entries_;
};

void reply_with_keys(Call& call, Cursor cursor, const ScanOptions& options, const auto& includes,
                     CursorForm form) {
  const ValueType* type = options.type ? call.engine.types().named(*options.type) : nullptr;
  const std::string_view prefix = options.pattern.prefix();
  const PrefixIndex* index = prefix.empty() ? nullptr : call.db.prefix_index();
  reply_with_page(
      call, cursor, options.count, false,
      [&](Cursor from, size_t count, ScannableCollection::Emit emit) {
        ExpiredKeys expired(call.db);
        const bool all_match = options.pattern.matches_everything();
        const auto wanted = [&](const Entry& entry) {
          return (all_match || options.pattern.matches(entry.key())) && includes(entry.key()) &&
                 !expired.collect(entry) && (!options.type || &entry.type() == type);
        };
        const auto emit_key = [&](const Entry& entry) { emit(entry.key(), {}); };
        const Dict<Entry>& keys = call.db.keys();
        auto next =
            index != nullptr ? index->scan(keys, prefix, from, count, wanted, emit_key) : std::nullopt;
        if (!next && options.slot) {
          const SlotKeys* in_slot = call.db.keys_in_slot(*options.slot);
          next = in_slot != nullptr ? in_slot->scan(from, page_of(call, count), wanted, emit_key).cursor : 0;
        }
        if (!next) next = keys.scan(from, page_of(call, count), wanted, emit_key).cursor;
        expired.remove();
        return *next;
      },
      form);
}

bool is_at_callers_node(const Call& call, std::string_view key) {
  return call.engine.nodes == nullptr || call.engine.nodes->holds(call.client, key);
}

void scan_keyspace(Call& call) {
  const Cursor cursor = read_cursor(call.args);
  const ScanOptions options = read_scan_options(call, call.args, std::nullopt);
  reply_with_keys(call, cursor, options, [&](std::string_view key) { return is_at_callers_node(call, key); },
                  {});
}

/// CLUSTERSCAN's cursor is "0-{tag}-position". A cluster client sends it to the node that has the tag's slot.
struct ClusterCursor {
  std::string prefix;
  int slot = 0;
  Cursor position = 0;
};

/// Nothing for "0".
std::optional<ClusterCursor> parse_cluster_cursor(std::string_view text) {
  if (text == "0") return std::nullopt;
  const size_t first_dash = text.find('-');
  const size_t last_dash = text.rfind('-');
  const auto position = first_dash != last_dash ? parse_unsigned(text.substr(last_dash + 1)) : std::nullopt;
  if (!position) fail("ERR Invalid cursor");
  const int slot = slot_of_key(text.substr(first_dash + 1, last_dash - first_dash - 1));
  return ClusterCursor{std::string(text.substr(0, last_dash + 1)), slot, *position};
}

std::string cursor_at_slot(int slot) { return "0-{" + tag_of_slot(slot) + "}-0"; }

std::string cursor_after_slot(const Database& db, int slot) {
  while (++slot < slot_count) {
    if (db.size_of_slot(slot) > 0) return cursor_at_slot(slot);
  }
  return "0";
}

void scan_cluster(Call& call) {
  slot_owner(call);
  const std::string_view cursor_text = call.args.text();
  std::optional<int> only_slot;
  std::optional<int> pattern_slot;
  std::vector<std::string_view> plain_options;
  while (!call.args.done()) {
    if (call.args.take("slot", 1)) {
      if (only_slot) fail("ERR SLOT option can only be specified once");
      only_slot = read_slot_number(call.args);
      continue;
    }
    const Arguments option = call.args.texts(std::min<size_t>(call.args.left(), 2));
    // Each is read where it stands too, so that the first mistake is the one that is reported.
    ArgumentReader option_reader(option, 0);
    const auto type = read_scan_options(call, option_reader, std::nullopt).type;
    if (type && call.engine.types().named(*type) == nullptr) {
      fail(fmt::format("ERR unknown type name '{}'", *type));
    }
    if (equals_ignoring_case(option.front(), "match")) pattern_slot = slot_of_pattern(option.back());
    plain_options.insert(plain_options.end(), option.begin(), option.end());
  }
  ArgumentReader plain_reader(plain_options, 0);
  ScanOptions options = read_scan_options(call, plain_reader, std::nullopt);
  if (only_slot) options.slot = only_slot;
  const std::optional<ClusterCursor> cursor = parse_cluster_cursor(cursor_text);
  if (!cursor) {
    const int slot = only_slot.value_or(pattern_slot.value_or(0));
    call.reply.array(2);
    call.reply.bulk(pattern_slot.value_or(slot) == slot ? cursor_at_slot(slot) : "0");
    return call.reply.array(0);
  }
  const int first = cursor->slot;
  if (only_slot.value_or(first) != first) fail("ERR Cursor slot mismatch with SLOT argument");
  if (call.engine.nodes != nullptr) {
    // The next slot may be another node's, so each is scanned by itself.
    options.slot = first;
    const std::string end = only_slot || pattern_slot ? "0" : cursor_after_slot(call.db, first);
    const auto is_in_slot = [&](std::string_view key) { return slot_of_key(key) == first; };
    return reply_with_keys(call, cursor->position, options, is_in_slot, {cursor->prefix, end});
  }
  const int last = only_slot.value_or(slot_count - 1);
  const auto includes = [&](std::string_view key) {
    const int slot = first == 0 && !only_slot ? 0 : slot_of_key(key);
    return slot >= first && slot <= last;
  };
  reply_with_keys(call, cursor->position, options, includes, {cursor->prefix});
}

void matching_keys(Call& call) {
  const std::string_view pattern_text = call.args.text();
  const Glob pattern(pattern_text);
  const Reply::Mark start = call.reply.mark();
  ExpiredKeys expired(call.db);
  size_t count = 0;
  const auto consider = [&](const Entry& entry) {
    if (!pattern.matches(entry.key()) || !is_at_callers_node(call, entry.key())) return;
    if (expired.collect(entry)) return;
    call.reply.bulk(entry.key());
    ++count;
  };
  if (const auto literal = pattern.literal()) {
    if (const Entry* entry = call.db.keys().find(*literal)) consider(*entry);
  } else if (const PrefixIndex* index = pattern.prefix().empty() ? nullptr : call.db.prefix_index()) {
    index->for_each(index->starting_with(pattern.prefix()), consider);
  } else if (const auto slot = indexed_slot_of(call, pattern_text)) {
    if (const SlotKeys* in_slot = call.db.keys_in_slot(*slot)) in_slot->for_each(consider);
  } else {
    call.db.keys().for_each(consider);
  }
  expired.remove();
  call.reply.insert_at(start, [&] { call.reply.array(count); });
}

}  // namespace

Cursor read_cursor(ArgumentReader& args) {
  // Redis takes whatever strtoull does, but for negative numbers.
  std::string_view text = args.text();
  text.remove_prefix(std::min(text.find_first_not_of(" \t\n\v\f\r"), text.size()));
  if (text.starts_with('+') || text == "-0") text.remove_prefix(1);
  const auto cursor = parse_unsigned(text);
  if (!cursor) fail("ERR invalid cursor");
  return *cursor;
}

void scan_collection(Call& call, const ScannableCollection* collection, Cursor cursor, ScanValues values,
                     std::optional<FunctionRef<bool(std::string_view)>> hides) {
  if (collection == nullptr) return call.reply.raw("*2\r\n$1\r\n0\r\n*0\r\n");
  const ScanOptions options = read_scan_options(call, call.args, values);
  const bool pages_compact = collection->table() == nullptr && call.settings().scan_mode != ScanMode::exact;
  const auto walk = [&](Cursor from, size_t count, ScannableCollection::Emit emit) {
    const auto emit_visible = [&](std::string_view name, std::string_view value) {
      if (!hides || !(*hides)(name)) emit(name, value);
    };
    if (!pages_compact) return collection->scan(from, page_of(call, count), options.pattern, emit_visible);
    return page_by_position(*collection, from, count, options.pattern, call.db.store().context().seed,
                            emit_visible);
  };
  reply_with_page(call, cursor, options.count, values != ScanValues::never && options.values, walk);
}

void add_scan_commands(CommandTable& table) {
  using namespace flag;
  // clang-format off
  table.add(generic_group, {
    {.name = "scan", .run = scan_keyspace, .arity = -2, .flags = readonly,
     .syntax = "cursor [MATCH pattern] [COUNT count] [TYPE type]", .summary = "Give the next page of keys.",
     .since = "2.8.0"},
    {.name = "keys", .run = matching_keys, .arity = 2, .flags = readonly,
     .syntax = "pattern", .summary = "Give all keys that match, at once.", .since = "1.0.0",
     .categories = category::dangerous},
  });
  table.add(cluster_group, {
    {.name = "clusterscan", .run = scan_cluster, .arity = -2, .flags = readonly, .keys = {first_key(key_use::not_key)},
     .syntax = "cursor [MATCH pattern] [COUNT count] [TYPE type] [SLOT slot]",
     .summary = "Give the next page of a cluster's keys.", .since = "9.1.0", .valkey = Valkey::only,
     .categories = category::keyspace},
  });
  // clang-format on
}

}  // namespace trawl
