#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/glob.h"
#include "features/acl/command_rules.h"
#include "features/acl/database_rules.h"
#include "features/acl/rule.h"

namespace trawl {

/// What stood in a request's way. Of two denials, the greater got further.
struct Denial {
  enum class Reason : uint8_t { auth, database, command, key, channel };

  Reason reason;
  size_t index = 0;  // Of the key, channel or database among the arguments.

  /// The command, or "*" for every key, that the request has no right to, where it does not name that itself.
  std::string_view implied{};

  auto operator<=>(const Denial&) const = default;
};

/// One set of permissions. A request is allowed if a single selector allows all of it.
class Selector {
 public:
  explicit Selector(bool all_channels) : all_channels_(all_channels) {}

  /// Throws RuleError.
  void apply(std::string_view rule, const RuleContext& context);

  std::optional<Denial> check(const Command& command, Arguments arguments, Selection selection) const;

  /// A subscription's pattern must be one of the selector's own, letter for letter.
  bool allows_channel(std::string_view channel, bool is_pattern) const;
  bool allows_key(std::string_view key, uint16_t use) const;
  bool allows_command(const Command& command) const { return commands_.allows(command, {}); }
  bool reads_every_key() const;
  bool writes_every_key() const;
  bool allows_everything() const {
    return commands_.allows_all() && all_keys_ && all_channels_ && databases_.allows_all();
  }
  const DatabaseRules& databases() const { return databases_; }

  std::string describe_commands() const { return commands_.describe(); }
  std::string describe_keys() const;
  std::string describe_channels() const;

  /// Rules that make this selector from a new one.
  std::string describe(Dialect dialect) const;

 private:
  struct KeyPattern {
    std::string text;
    Glob glob;
    bool read = false;
    bool write = false;
  };

  struct ChannelPattern {
    std::string text;
    Glob glob;
  };

  void reset_keys(bool allow_all);
  void reset_channels(bool allow_all);
  void add_key_pattern(std::string_view rule);
  void add_channel_pattern(std::string_view pattern);

  std::optional<Denial> check_keys(const Command& command, Arguments arguments) const;
  std::optional<Denial> check_channels(const Command& command, Arguments arguments) const;

  CommandRules commands_;
  DatabaseRules databases_;
  bool all_keys_ = false;
  bool all_channels_;
  std::vector<KeyPattern> keys_;
  std::vector<ChannelPattern> channels_;
};

}  // namespace trawl
