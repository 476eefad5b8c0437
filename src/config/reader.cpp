#include "config/reader.h"

#include <fmt/core.h>
#include <glob.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "base/function_ref.h"
#include "base/text.h"
#include "config/error.h"
#include "config/module.h"
#include "config/table.h"
#include "config/text_file.h"

namespace trawl {
namespace {

constexpr int max_include_depth = 16;

/// Longer than any name. A message quotes no more of a word than this.
constexpr size_t max_quoted_bytes = 60;

constexpr std::string_view unbalanced_quotes = "unbalanced quotes, or no space after a closing quote";

/// Names that Redis has retired, and skips when it reads them.
constexpr std::array<std::string_view, 3> retired_directives{
    "list-max-ziplist-entries", "list-max-ziplist-value", "lua-replicate-commands"};

[[noreturn]] void reject_directive(const Directive& directive, std::string_view cause) {
  throw ConfigError(fmt::format("{}: {}: {}", directive.origin, lower_case(directive.name), cause));
}

std::string quote_start(std::string_view word) { return quote(word.substr(0, max_quoted_bytes)); }

/// Insertions, deletions, replacements and swaps of neighbours.
size_t edit_distance(std::string_view left, std::string_view right) {
  std::vector<size_t> row(right.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<size_t> above = row;
  std::vector<size_t> two_above = row;
  for (size_t i = 1; i <= left.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= right.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (left[i - 1] != right[j - 1])});
      const bool is_swap = i > 1 && j > 1 && left[i - 1] == right[j - 2] && left[i - 2] == right[j - 1];
      if (is_swap) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

std::string_view nearest_name(std::string_view word, Modules modules) {
  std::vector<std::string_view> names{"include", "loadmodule", "rename-command", "user"};
  for (const Setting* setting : all_settings(modules)) {
    names.push_back(setting->name);
    if (!setting->alias.empty()) names.push_back(setting->alias);
  }
  const std::string wanted = lower_case(word.substr(0, max_quoted_bytes));
  return *std::min_element(names.begin(), names.end(), [&](std::string_view left, std::string_view right) {
    return edit_distance(wanted, left) < edit_distance(wanted, right);
  });
}

[[noreturn]] void reject_unknown(const Directive& directive, Modules modules) {
  if (equals_ignoring_case(directive.name, "sentinel")) {
    reject_directive(directive, "Trawl does not support running as a Sentinel");
  }
  // In `requirepass=secret`, what follows the name is not for the log.
  const std::string_view name =
      std::string_view(directive.name).substr(0, directive.name.find_first_of("=:"));
  if (find_setting(name, modules) != nullptr) {
    throw ConfigError(fmt::format("{}: {}: put a space, and nothing else, between the name and its value",
                                  directive.origin, name));
  }
  throw ConfigError(fmt::format("{}: unknown setting {}; the nearest name is \"{}\"", directive.origin,
                                quote_start(name), nearest_name(name, modules)));
}

void reject_trailing_comment(const Directive& directive, size_t least_values) {
  for (size_t i = least_values; i < directive.values.size(); ++i) {
    if (directive.values[i].starts_with('#')) {
      reject_directive(directive, "wrong number of arguments: a comment needs a line of its own");
    }
  }
}

std::string only_value(const Directive& directive) {
  const auto& values = directive.values;
  if (values.empty()) reject_directive(directive, "wrong number of arguments: it needs a value");
  reject_trailing_comment(directive, 1);
  if (values.size() > 1) {
    reject_directive(directive,
                     fmt::format("wrong number of arguments: it takes one value, and has {}", values.size()));
  }
  return values.front();
}

/// A list that comes as one value, as in `--save "60 1"`, is split as a line of a file would be.
std::vector<std::string> listed_values(const Directive& directive) {
  if (directive.values.size() != 1 || directive.values.front().empty()) return directive.values;
  auto words = split_words(directive.values.front());
  if (!words) reject_directive(directive, unbalanced_quotes);
  return std::move(*words);
}

std::vector<std::string> lines_of(std::string_view source, FunctionRef<std::string()> read) {
  try {
    return decode_lines(read());
  } catch (const ConfigError& error) {
    throw ConfigError(fmt::format("can't read {}: {}", source, error.what()));
  }
}

/// In alphabetical order. A pattern may match nothing, but a plain path must exist.
std::vector<std::string> expand_wildcards(const std::string& pattern) {
  if (pattern.find_first_of("*?[") == std::string::npos) return {pattern};
  glob_t found{};
  glob(pattern.c_str(), 0, nullptr, &found);
  std::vector<std::string> paths(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  return paths;
}

std::string search_warning(const Directive& directive) {
  return fmt::format("{}: {} is passed over: {}", directive.origin, quote_start(directive.name),
                     search_module::absence);
}

const Module* module_in_file(std::string_view file, Modules modules) {
  for (const Module* module : modules) {
    for (const std::string_view word : split_at_spaces(module->files)) {
      if (file.find(word) != std::string_view::npos) return module;
    }
  }
  return nullptr;
}

/// By the module's own word for it, or by its name. Null if it is neither.
const Setting* setting_for_argument(const Module& module, std::string_view word) {
  const auto argument = std::ranges::find_if(
      module.arguments, [&](const ModuleArgument& each) { return equals_ignoring_case(each.word, word); });
  const std::string_view name = argument != module.arguments.end() ? argument->setting : word;
  const auto setting = std::ranges::find_if(
      module.settings, [&](const Setting& each) { return equals_ignoring_case(each.name, name); });
  return setting != module.settings.end() ? &*setting : nullptr;
}

}  // namespace

void ConfigReader::read_file(const std::string& path) {
  read_lines(path, lines_of(path, [&] { return read_config_file(path); }));
}

void ConfigReader::read_input() {
  read_lines("standard input", lines_of("standard input", [] { return read_standard_input(); }));
}

void ConfigReader::read_lines(std::string_view source, std::span<const std::string> lines) {
  for (size_t i = 0; i < lines.size(); ++i) {
    const size_t start = lines[i].find_first_not_of(" \t\v\f");
    if (start == std::string::npos || lines[i][start] == '#') continue;

    std::string origin = fmt::format("{}:{}", source, i + 1);
    const auto words = split_words(lines[i]);
    if (!words) throw ConfigError(fmt::format("{}: {}", origin, unbalanced_quotes));
    apply({std::move(origin), words->front(), {words->begin() + 1, words->end()}});
  }
}

void ConfigReader::apply(const Directive& directive) {
  const std::string name = lower_case(directive.name);
  if (name == "include") {
    include(directive);
  } else if (name == "user") {
    add_user(directive);
  } else if (name == "rename-command") {
    add_rename(directive);
  } else if (name == "loadmodule") {
    load_module(directive);
  } else if (const Setting* setting = find_setting(name, modules_)) {
    assign(*setting, directive);
    assigned_.insert(setting);
  } else if (name.starts_with(search_module::setting_prefix)) {
    settings_.warnings.push_back(search_warning(directive));
  } else if (std::find(retired_directives.begin(), retired_directives.end(), name) ==
             retired_directives.end()) {
    reject_unknown(directive, modules_);
  }
}

void ConfigReader::include(const Directive& directive) {
  if (include_depth_ == max_include_depth) {
    reject_directive(directive,
                     fmt::format("files are nested {} deep; does one include itself?", max_include_depth));
  }
  const std::string pattern = only_value(directive);
  ++include_depth_;
  for (const std::string& path :
       expand_wildcards(pattern.starts_with('/') ? pattern : settings_.dir + '/' + pattern)) {
    std::vector<std::string> lines;
    try {
      lines = lines_of(path, [&] { return read_config_file(path); });
    } catch (const ConfigError& error) {
      reject_directive(directive, error.what());
    }
    read_lines(path, lines);
  }
  --include_depth_;
}

void ConfigReader::add_user(const Directive& directive) {
  if (directive.values.empty()) reject_directive(directive, "wrong number of arguments: it needs a name");
  for (const auto& user : settings_.users) {
    if (user.front() == directive.values.front()) {
      reject_directive(directive, "Duplicate user: " + quote_start(user.front()) + " is declared twice");
    }
  }
  settings_.users.push_back(directive.values);
}

void ConfigReader::add_rename(const Directive& directive) {
  reject_trailing_comment(directive, 2);
  const std::vector<std::string> names = listed_values(directive);
  if (names.size() != 2) {
    reject_directive(directive, R"(wrong number of arguments: it takes a command, and a new name or "")");
  }
  settings_.renames.push_back({directive.origin, names[0], names[1]});
}

void ConfigReader::load_module(const Directive& directive) {
  const std::vector<std::string> words = listed_values(directive);
  if (words.empty()) reject_directive(directive, "wrong number of arguments: it needs a path");
  const std::string& path = words.front();
  const std::string file = lower_case(path.substr(path.rfind('/') + 1));
  if (file.find(search_module::file) != std::string::npos) {
    settings_.warnings.push_back(search_warning(directive));
    return;
  }
  const Module* module = module_in_file(file, modules_);
  if (module == nullptr) {
    reject_directive(directive, "Trawl does not support modules other than those built into it, and " +
                                    quote_start(file) + " is none of them");
  }
  for (size_t at = 1; at < words.size(); at += 2) {
    const std::string& word = words[at];
    if (at + 1 == words.size()) reject_directive(directive, quote_start(word) + " needs a value");
    if (const Setting* setting = setting_for_argument(*module, word)) {
      assign_module_argument(*setting, {directive.origin + ": loadmodule", word, {}}, words[at + 1]);
    } else {
      settings_.warnings.push_back(fmt::format("{}: {} is passed over: Trawl's {} has no such argument",
                                               directive.origin, quote_start(word), module->name));
    }
  }
  std::erase_if(settings_.module_lines, [&](const ModuleLine& line) { return line.name == module->name; });
  settings_.module_lines.push_back({module->name, path, {words.begin() + 1, words.end()}});
}

/// As in Redis, a setting's own directive wins over a module's argument, wherever the two stand.
void ConfigReader::assign_module_argument(const Setting& setting, const Directive& directive,
                                          std::string_view value) {
  const std::string earlier = setting.print(settings_);
  assign_text(setting, directive, value);
  if (assigned_.contains(&setting)) setting.assign(settings_, earlier);
}

void ConfigReader::assign(const Setting& setting, const Directive& directive) {
  if (!setting.is(Setting::several_words)) return assign_text(setting, directive, only_value(directive));

  reject_trailing_comment(directive, 1);
  const std::vector<std::string> words = listed_values(directive);
  if (words.empty() && !setting.is(Setting::may_be_bare)) {
    reject_directive(directive, "wrong number of arguments: it needs a value");
  }
  std::string value;
  for (const std::string& word : words) append_word(value, word);
  const bool clears = !words.empty() && value.empty();
  const bool adds_save_rules = setting.name == "save" && std::exchange(has_read_save_, true) && !clears;
  const std::vector<SaveRule> earlier = adds_save_rules ? settings_.save : std::vector<SaveRule>();
  assign_text(setting, directive, value);
  settings_.save.insert(settings_.save.begin(), earlier.begin(), earlier.end());
}

void ConfigReader::assign_text(const Setting& setting, const Directive& directive, std::string_view value) {
  try {
    setting.assign(settings_, value);
  } catch (const ConfigError& error) {
    if (setting.is(Setting::sensitive)) reject_directive(directive, error.what());
    reject_directive(directive, fmt::format("can't be {}: {}", quote_start(value), error.what()));
  }
}

}  // namespace trawl
