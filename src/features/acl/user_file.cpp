#include "features/acl/user_file.h"

#include <fmt/core.h>

#include "base/text.h"
#include "config/error.h"

namespace trawl {
namespace {

/// `words` are a name and its rules.
void declare_user(UserMap& users, Arguments words, const RuleContext& context) {
  const std::string_view name = words.front();
  if (!is_bare_word(name)) throw ConfigError("Usernames can't contain spaces or null characters");
  const auto [place, is_new] = users.try_emplace(std::string(name), name, context);
  if (!is_new) throw ConfigError(fmt::format("Duplicate user '{}' found", name));
  try {
    place->second.apply(words.subspan(1), context);
  } catch (const RuleError& error) {
    const bool names_command = error.kind() == RuleError::Kind::unknown_command;
    if (!names_command) throw ConfigError(error.what());
    throw ConfigError(fmt::format("Error in applying operation {}: {}", quote(error.rule()), error.what()));
  }
}

std::string_view without_margins(std::string_view line) {
  const size_t first = line.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return line.substr(first, line.find_last_not_of(" \t") + 1 - first);
}

}  // namespace

UserMap read_user_file(const std::vector<std::string>& lines, std::string_view file_name,
                       const RuleContext& context) {
  UserMap users;
  for (size_t index = 0; index < lines.size(); ++index) {
    const std::string_view line = without_margins(lines[index]);
    if (line.empty() || line.starts_with('#')) continue;
    const std::vector<std::string_view> words = split_rules(line);
    try {
      if (words.size() < 2 || words.front() != "user") {
        throw ConfigError("should start with user keyword followed by the username");
      }
      declare_user(users, Arguments(words).subspan(1), context);
    } catch (const ConfigError& error) {
      throw ConfigError(fmt::format("{}:{}: {}", file_name, index + 1, error.what()));
    }
  }
  return users;
}

UserMap read_user_directives(const std::vector<std::vector<std::string>>& directives,
                             const RuleContext& context) {
  UserMap users;
  for (const std::vector<std::string>& directive : directives) {
    const std::vector<std::string_view> words(directive.begin(), directive.end());
    try {
      declare_user(users, words, context);
    } catch (const ConfigError& error) {
      throw ConfigError(fmt::format("Error in user declaration {}: {}", quote(words.front()), error.what()));
    }
  }
  return users;
}

}  // namespace trawl
