#include "config/load.h"

#include <filesystem>
#include <span>

#include "base/text.h"
#include "config/reader.h"
#include "config/table.h"

namespace trawl {
namespace {

/// A command line, taken apart.
class CommandLine {
 public:
  CommandLine(std::string source, std::span<const std::string> arguments) : source_(std::move(source)) {
    if (!arguments.empty() && !arguments.front().starts_with('-')) {
      file = arguments.front();
      arguments = arguments.subspan(1);
    }
    for (const std::string& argument : arguments) {
      if (starts_flag(argument)) {
        add_flags(argument);
      } else if (argument == "-" && !awaits_value()) {
        reads_input = true;
      } else {
        add_value(argument);
      }
    }
    // An unquoted empty variable leaves `--save` bare, and Redis reads that as no rules.
    for (Directive& flag : flags) {
      if (is_save(flag) && flag.values.empty()) flag.values.emplace_back();
    }
  }

  std::optional<std::string> file;
  bool reads_input = false;
  std::vector<Directive> flags;

 private:
  static bool is_save(const Directive& flag) { return equals_ignoring_case(flag.name, "save"); }

  bool awaits_value() const {
    if (flags.empty() || !flags.back().values.empty()) return false;
    const Setting* setting = find_setting(flags.back().name);
    return setting == nullptr || !setting->is(Setting::may_be_bare);
  }

  /// A flag's first value may itself start with dashes, as a password might.
  bool starts_flag(std::string_view word) const { return word.starts_with("--") && !awaits_value(); }

  /// One argument may be `--port`, `--port=7000`, or whole flags such as `--port 7000 --save ""`.
  void add_flags(const std::string& argument) {
    const size_t name_end = argument.find_first_of("= \t\r\n");
    if (name_end == std::string::npos || argument[name_end] == '=') return add_flag(argument);

    const auto words = split_words(argument);
    if (!words) throw ConfigError(source_ + ": unbalanced quotes after " + argument.substr(0, name_end));
    for (const std::string& word : *words) starts_flag(word) ? add_flag(word) : add_value(word);
  }

  void add_flag(const std::string& word) {
    const size_t equals = word.find('=');
    flags.push_back({source_, word.substr(0, equals).substr(2), {}});
    if (equals != std::string::npos) add_value(word.substr(equals + 1));
  }

  void add_value(const std::string& word) {
    if (flags.empty()) {
      throw ConfigError(source_ + ": expected a flag such as --port, and found " + quote(word) +
                        "; see --help");
    }
    flags.back().values.push_back(word);
  }

  std::string source_;
};

std::vector<std::string> names_of_presets(const Settings& defaults, Modules modules) {
  const Settings built_in;
  std::vector<std::string> names;
  for (const Setting* setting : all_settings(modules)) {
    if (setting->print(defaults) != setting->print(built_in)) names.emplace_back(setting->name);
  }
  return names;
}

std::string absolute_config_path(const std::string& path) {
  std::error_code error;
  const auto resolved = std::filesystem::canonical(path, error);
  // A pipe, as in `<(echo port 7000)`, can be read but has no place in the file system.
  return error ? path : resolved.string();
}

}  // namespace

Settings load_defaults(const std::string& source, const std::string& flags, Modules modules) {
  const auto words = split_words(flags);
  if (!words) throw ConfigError(source + ": unbalanced quotes");
  const CommandLine line(source, *words);
  if (line.file || line.reads_input) throw ConfigError(source + ": it takes only flags, such as --port 7000");

  Settings settings;
  ConfigReader reader(settings, modules);
  for (const Directive& flag : line.flags) reader.apply(flag);
  return settings;
}

Settings load_settings(const std::vector<std::string>& arguments, Settings defaults, Modules modules) {
  const CommandLine command_line("command line", arguments);
  Settings settings = std::move(defaults);
  settings.preset_names = names_of_presets(settings, modules);
  settings.config_file = command_line.file ? absolute_config_path(*command_line.file) : "";

  ConfigReader reader(settings, modules);
  reader.apply({"working folder", "dir", {"."}});
  if (command_line.file) reader.read_file(*command_line.file);
  if (command_line.reads_input) reader.read_input();
  for (const Directive& flag : command_line.flags) reader.apply(flag);
  if (settings.cluster_enabled) {
    if (settings.replicaof) throw ConfigError("replicaof can't be used together with cluster-enabled");
    settings.databases = 1;
  } else if (settings.cluster_nodes > 1 || settings.cluster_replicas > 0) {
    throw ConfigError("cluster-nodes and cluster-replicas need cluster-enabled yes");
  }
  return settings;
}

}  // namespace trawl
