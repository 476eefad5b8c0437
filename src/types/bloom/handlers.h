#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "engine/call.h"
#include "engine/catalog.h"
#include "types/bloom/module.h"

// What the handlers of the five types share.
namespace trawl::bloom {

constexpr std::string_view not_found = "ERR not found";
constexpr std::string_view item_exists = "ERR item exists";
constexpr std::string_view unknown_argument = "Unknown argument received";
constexpr std::string_view no_memory_for_filter = "ERR Insufficient memory to create filter";

// For the declarations.
constexpr Flags adds = flag::write | flag::denyoom;
constexpr KeySpec read_key = first_key(key_use::reads);
constexpr KeySpec written_key = first_key(key_use::updates);
constexpr KeySpec edited_key = first_key(key_use::edits);

/// The sets of ACL categories that one type's commands have.
struct Access {
  explicit Access(uint32_t own) : read(own | category::read), write(own | category::write) {}

  uint32_t read;
  uint32_t write;
  uint32_t fast_read = read | category::fast;
  uint32_t fast_write = write | category::fast;
};

inline const FilterSettings& filter_settings(const Call& call) {
  return call.settings().of<FilterSettings>();
}

/// The limit on the tables of one value. What a log or a primary holds has passed its own server's limit.
inline uint64_t most_bytes(const Call& call) {
  constexpr uint64_t ceiling = uint64_t{1} << 44;
  if (call.client.is_replaying()) return ceiling;
  return std::min(static_cast<uint64_t>(call.settings().proto_max_bulk_len), ceiling / 8) * 8;
}

/// The keyspace event is the command's name. Redis sends none for these types, so under a pin there is none.
inline void announce(Call& call, std::string_view key) {
  call.db.changed(key, EventClass::module, call.engine.dialect().is_pinned() ? "" : call.command.name);
}

template <class T>
void create(Call& call, std::string_view key, std::unique_ptr<T> value) {
  call.db.put(key, std::move(value));
  announce(call, key);
}

/// For a command that writes. Null if the key is missing.
template <class T>
T* find_value(Call& call, std::string_view key) {
  return Database::collection_of<T>(call.db.find(key));
}

template <class T>
T& present(T* value, std::string_view otherwise) {
  if (value == nullptr) fail(otherwise);
  return *value;
}

/// For the commands that take a value of another type for a missing one.
template <class T>
T* if_of_type(const Entry* entry) {
  return entry != nullptr && entry->is(T::described_by) ? Database::collection_of<T>(entry) : nullptr;
}

/// Reads the next argument if it starts with `letters`. The INSERT commands look no further at a keyword.
inline bool take_initials(Call& call, std::string_view letters) {
  if (!equals_ignoring_case(call.args.peek().substr(0, letters.size()), letters)) return false;
  call.args.text();
  return true;
}

inline void expect_more(const Call& call) {
  if (call.args.done()) call.fail_arity();
}

/// Reads options with `read_option` up to ITEMS, and gives the items.
inline Arguments items_after_options(Call& call, FunctionRef<void()> read_option) {
  while (!take_initials(call, "i")) {
    read_option();
    expect_more(call);
  }
  expect_more(call);
  return call.args.rest();
}

/// The index of a keyword among some arguments, or their number.
inline size_t index_of(Arguments arguments, std::string_view keyword) {
  size_t index = 0;
  while (index < arguments.size() && !equals_ignoring_case(arguments[index], keyword)) ++index;
  return index;
}

/// A pair of an INFO command's map, whose names are simple strings.
inline void reply_figure(Reply& reply, std::string_view name, std::integral auto value) {
  reply.simple(name);
  reply.integer(value);
}

/// A filter's EXISTS, for one item.
template <class Filter>
void filter_exists(Call& call) {
  const auto* filter = if_of_type<Filter>(call.db.read(call.args.text()));
  call.reply.boolean(filter != nullptr && filter->contains(call.args.text()));
}

template <class Filter>
void filter_mexists(Call& call) {
  const auto* filter = if_of_type<Filter>(call.db.read(call.args.text()));
  call.reply.array(call.args.left());
  for (const auto item : call.args.rest()) call.reply.boolean(filter != nullptr && filter->contains(item));
}

/// Replays an addition to a filter with just the items that went in, because a replay has no limit that would
/// keep the others out.
class AddedItems {
 public:
  /// `request` is what goes before the items.
  AddedItems(Call& call, std::initializer_list<std::string_view> request) : call_(call) {
    if (call.is_replayed()) request_ = request;
  }

  void add(std::string_view item) {
    has_items_ = true;
    if (!request_.empty()) request_.push_back(item);
  }

  void finish(std::string_view key, bool is_new) {
    if (has_items_ || is_new) announce(call_, key);
    if (has_items_ && !request_.empty()) call_.replay_as(request_);
  }

 private:
  Call& call_;
  std::vector<std::string_view> request_;
  bool has_items_ = false;
};

}  // namespace trawl::bloom
