#include "app/usage.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include <array>

#include "base/version.h"
#include "config/dialect.h"
#include "config/reference.h"
#include "config/table.h"
#include "server/catalog.h"

namespace trawl {
namespace {

constexpr std::string_view usage_text = R"(Usage: trawl-server [redis.conf] [--setting value ...] [-]

Flags override the file, and "-" reads settings from standard input. For example:
  trawl-server --port 7000 --save ""
  trawl-server /etc/redis/redis.conf --loglevel verbose
)";

constexpr std::array<std::string_view, 14> common_settings{
    "port",        "bind",      "unixsocket", "requirepass", "dir",       "save",          "appendonly",
    "appendfsync", "maxmemory", "replicaof",  "logfile",     "daemonize", "test-controls", "seed"};

class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App*, std::string) const override { return std::string(usage_text); }

  /// A setting's name, values and default fill a line, so its summary goes below.
  std::string make_option(const CLI::Option* option, bool is_positional) const override {
    if (option->get_option_text().empty()) return CLI::Formatter::make_option(option, is_positional);
    return fmt::format("  {} {}\n      {}\n", option->get_name(), option->get_option_text(),
                       option->get_description());
  }
};

/// Fixtures take the first number that they find for Redis's version.
std::string version_line() {
  return fmt::format("Trawl server v={} trawl={} bits={}", Dialect(Emulate::any).version().text(),
                     trawl_version(), sizeof(void*) * 8);
}

void describe_setting(CLI::App& app, const Setting& setting, std::string_view heading) {
  app.add_option(fmt::format("--{}", setting.name))
      ->description(std::string(setting.summary))
      ->option_text(fmt::format("<{}> (default: {})", setting.syntax(), setting.print_for_file(Settings())))
      ->group(std::string(heading));
}

std::string short_help(CLI::App& app) {
  for (const std::string_view name : common_settings) {
    describe_setting(app, *find_setting(name), "Common settings");
  }
  app.footer(fmt::format(
      "--help-settings lists the rest. Flags in the environment variable {} replace the defaults.",
      defaults_variable));
  return app.help();
}

std::string full_help(CLI::App& app) {
  for (const SettingGroup& group : setting_groups(shipped_modules())) {
    for (const Setting& setting : group.settings) {
      if (setting.has_effect()) describe_setting(app, setting, group.title);
    }
  }
  const auto describe_directive = [&](const char* flag, const char* syntax, const char* summary) {
    app.add_option(flag)->description(summary)->option_text(syntax)->group("Directives that may be repeated");
  };
  describe_directive("--include", "<path>", "Read a file of settings, or all that match a pattern.");
  describe_directive("--loadmodule", "<path [argument ...]>",
                     "Name one of Redis 8's modules, which are built in, to give it arguments.");
  describe_directive("--user", "<name rule ...>", "Declare a user, with the rules of ACL SETUSER.");
  describe_directive("--rename-command", "<command new-name>",
                     "Rename a command. An empty name disables it.");
  app.footer("Redis's other settings are accepted too. --help-markdown says which have no effect.");
  return app.help();
}

/// The flags that `app` declares. It must see no settings: in Redis's syntax a value may start with a dash,
/// as in `--requirepass -h`.
std::vector<std::string> program_flags(const CLI::App& app, const std::vector<std::string>& arguments) {
  std::vector<std::string> flags;
  bool is_value = false;
  bool has_settings = false;
  for (const std::string& word : arguments) {
    const bool is_long = word.starts_with("--");
    const bool may_be_flag = is_long ? !is_value : word.starts_with('-') && !has_settings;
    if (may_be_flag && app.get_option_no_throw(word) != nullptr) {
      flags.push_back(word);
    } else {
      has_settings |= is_long;
    }
    is_value = is_long && !is_value && find_setting(word.substr(2), shipped_modules()) != nullptr;
  }
  return flags;
}

}  // namespace

std::optional<std::string> requested_text(const std::vector<std::string>& arguments) {
  CLI::App app("Trawl: an in-memory key-value server that answers as Redis does.");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_help_flag("-h,--help", "Print this help and exit");
  const CLI::Option* settings = app.add_flag("--help-settings")->description("List every setting and exit");
  const CLI::Option* markdown =
      app.add_flag("--help-markdown")->description("Print the reference page of all settings and exit");
  app.set_version_flag("-v,--version", version_line(), "Print the version and exit");

  try {
    app.parse(program_flags(app, arguments));
  } catch (const CLI::CallForHelp&) {
    return short_help(app);
  } catch (const CLI::CallForVersion&) {
    return app.version() + '\n';
  }
  if (settings->count() > 0) return full_help(app);
  if (markdown->count() > 0) return settings_reference(shipped_modules());
  return std::nullopt;
}

}  // namespace trawl
