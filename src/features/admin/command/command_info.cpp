#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <string>

#include "features/admin/command/descriptions.h"

namespace trawl {
namespace {

/// Where the keys are, for clients that predate key specs. `movable` says that this is not the whole story.
struct KeyRange {
  int first = 0;
  int last = 0;
  int step = 0;
  bool movable = false;
};

std::span<const KeySpec> key_specs_of(const Command& command) {
  return std::span(command.keys).first(key_spec_count(command));
}

KeyRange key_range_of(const Command& command) {
  KeyRange range;
  for (const KeySpec& spec : key_specs_of(command)) {
    const bool is_fixed = spec.index > 0 && spec.keyword.empty() && !spec.counted;
    const bool is_first = range.first == 0;
    const bool continues = spec.step == 1 && range.step == 1 && spec.index == range.last + 1;
    if (!is_fixed || !(is_first || continues)) {
      range.movable = true;
      continue;
    }
    if (is_first) range.first = spec.index;
    range.last = spec.last < 0 ? spec.last : spec.index + spec.last;
    range.step = spec.step;
  }
  return range;
}

/// The names of the bits that are set, lowest first. Bits without a name are left out.
void write_bit_names(Reply& reply, uint64_t bits, Arguments names, std::string_view prefix = {}) {
  reply.set(std::popcount(bits & ((uint64_t{1} << names.size()) - 1)));
  for (size_t bit = 0; bit < names.size(); ++bit) {
    if ((bits >> bit & 1) != 0) reply.simple(std::string(prefix).append(names[bit]));
  }
}

constexpr Difference command_log_flag{"8.1.0", Valkey::only};

void write_command_flags(Call& call, const Command& command, bool movable_keys) {
  std::array<std::string_view, 20> names{"write",
                                         "readonly",
                                         "denyoom",
                                         "module",
                                         "admin",
                                         "pubsub",
                                         "noscript",
                                         "blocking",
                                         "loading",
                                         "stale",
                                         "skip_monitor",
                                         "skip_slowlog",
                                         "asking",
                                         "fast",
                                         "no_auth",
                                         "no_mandatory_keys",
                                         "no_async_loading",
                                         "no_multi",
                                         "allow_busy",
                                         "movablekeys"};
  if (call.does(command_log_flag)) *std::ranges::find(names, "skip_slowlog") = "skip_commandlog";
  // Two of the names are not declared flags. "module" stands where `admin` has its bit, and moves the rest
  // up.
  constexpr Flags movable = flag::allow_busy << 1;
  const Flags shown = (command.flags & (movable - 1)) | (movable_keys ? movable : 0);
  const Flags first = shown % flag::admin;
  const Flags of_module = command.group->module != nullptr ? Flags{flag::admin} : 0;
  write_bit_names(call.reply, first | of_module | (shown - first) << 1, names);
}

/// Starts one step of a key spec. The caller writes its `pairs`.
void write_key_search(Reply& reply, std::string_view type, size_t pairs) {
  reply.map(2);
  reply.bulk("type");
  reply.bulk(type);
  reply.bulk("spec");
  reply.map(pairs);
}

void write_key_spec(Reply& reply, const KeySpec& spec) {
  const auto number = [&](std::string_view name, int value) {
    reply.bulk(name);
    reply.integer(value);
  };
  reply.map(3);
  reply.bulk("flags");
  write_key_use(reply, spec.use);

  reply.bulk("begin_search");
  if (spec.index == 0) {
    write_key_search(reply, "unknown", 0);
  } else if (spec.keyword.empty()) {
    write_key_search(reply, "index", 1);
    number("index", spec.index);
  } else {
    write_key_search(reply, "keyword", 2);
    reply.bulk("keyword");
    reply.bulk(upper_case(spec.keyword));
    number("startfrom", spec.index);
  }

  reply.bulk("find_keys");
  if (spec.index == 0) {
    write_key_search(reply, "unknown", 0);
  } else if (spec.counted) {
    write_key_search(reply, "keynum", 3);
    number("keynumidx", 0);
    number("firstkey", 1);
    number("keystep", spec.step);
  } else {
    write_key_search(reply, "range", 3);
    number("lastkey", spec.last);
    number("keystep", spec.step);
    number("limit", spec.limit);
  }
}

}  // namespace

size_t key_spec_count(const Command& command) {
  return std::count_if(command.keys.begin(), command.keys.end(),
                       [](const KeySpec& spec) { return spec.use != 0; });
}

void write_key_use(Reply& reply, uint16_t use) {
  constexpr std::array<std::string_view, 11> names{
      "RO",     "RW",     "OW",      "RM",         "access",        "update",
      "insert", "delete", "not_key", "incomplete", "variable_flags"};
  write_bit_names(reply, use, names);
}

bool is_listed(const Call& call, const Command* command) {
  return command != nullptr && !command->called.empty() && command->is_listed_in(call.engine.dialect());
}

std::vector<const Command*> listed_subcommands(const Call& call, const Command& container) {
  std::vector<const Command*> listed = container.subcommands;
  std::erase_if(listed, [&](const Command* command) { return !is_listed(call, command); });
  return listed;
}

void write_command_info(Call& call, const Command& declared) {
  Reply& reply = call.reply;
  const Command& command = *declared.under(call.engine.dialect());
  const KeyRange range = key_range_of(command);
  reply.array(10);
  reply.bulk(command.name);
  reply.integer(command.arity);
  write_command_flags(call, command, range.movable);
  reply.integer(range.first);
  reply.integer(range.last);
  reply.integer(range.step);
  write_bit_names(reply, command.categories, call.engine.commands().category_names(), "@");
  reply.set(0);  // Tips, which are for the clients of a cluster.
  reply.set(key_spec_count(command));
  for (const KeySpec& spec : key_specs_of(command)) write_key_spec(reply, spec);
  const std::vector<const Command*> subcommands = listed_subcommands(call, declared);
  subcommands.empty() ? reply.set(0) : reply.array(subcommands.size());
  for (const Command* subcommand : subcommands) write_command_info(call, *subcommand);
}

}  // namespace trawl
