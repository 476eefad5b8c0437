#include "features/acl/rule.h"

#include <algorithm>

namespace trawl {

const char* RuleError::what() const noexcept {
  switch (kind_) {
    case Kind::unknown_command: return "Unknown command or category name in ACL";
    case Kind::first_argument_of_subcommand: return "Allowing first-arg of a subcommand is not supported";
    case Kind::key_after_all_keys:
      return "Adding a pattern after the * pattern (or the 'allkeys' flag) is not valid and does not have "
             "any effect. Try 'resetkeys' to start with an empty list of patterns";
    case Kind::channel_after_all_channels:
      return "Adding a pattern after the * pattern (or the 'allchannels' flag) is not valid and does not "
             "have any effect. Try 'resetchannels' to start with an empty list of channels";
    case Kind::bad_hash:
      return "The password hash must be exactly 64 characters and contain only lowercase hexadecimal "
             "characters";
    case Kind::no_such_password: return "The password you are trying to remove from the user does not exist";
    case Kind::open_selector: return "Unmatched parenthesis in selector definition";
    case Kind::bad_database: return "The provided database ID is out of range";
    case Kind::syntax: break;
  }
  return "Syntax error";
}

std::vector<std::string> gather_rules(Arguments words) {
  std::vector<std::string> rules;
  for (auto word = words.begin(); word != words.end();) {
    const std::string_view first = *word++;
    std::string& rule = rules.emplace_back(first);
    while (first.starts_with('(') && !rule.ends_with(')')) {
      if (word == words.end()) throw RuleError(RuleError::Kind::open_selector, first);
      append_rule(rule, *word++);
    }
  }
  return rules;
}

std::vector<std::string_view> split_rules(std::string_view text) {
  std::vector<std::string_view> words;
  for (size_t start = 0; start <= text.size();) {
    const size_t end = std::min(text.find(' ', start), text.size());
    words.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return words;
}

bool is_bare_word(std::string_view text) {
  return std::none_of(text.begin(), text.end(), [](char byte) {
    return byte == '\0' || byte == ' ' || (byte >= '\t' && byte <= '\r');
  });
}

void append_rule(std::string& rules, std::string_view rule) {
  if (!rules.empty() && !rule.empty()) rules += ' ';
  rules += rule;
}

}  // namespace trawl
