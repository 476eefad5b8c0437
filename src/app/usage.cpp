#include "app/usage.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <fmt/core.h>

#include "base/version.h"
#include "config/reference.h"
#include "config/table.h"

namespace trawl {
namespace {

constexpr std::string_view usage_text = R"(Usage: trawl-server [redis.conf] [--setting value ...] [-]

Flags override the file, and "-" reads settings from standard input. For example:
  trawl-server --port 7000 --save ""
  trawl-server /etc/redis/redis.conf --loglevel verbose
)";

class HelpFormatter : public CLI::Formatter {
 public:
  std::string make_usage(const CLI::App*, std::string) const override { return std::string(usage_text); }
};

/// Fixtures take the first number that they find for Redis's version.
std::string version_line() {
  return fmt::format("Trawl server v={} trawl={} bits={}", redis_version, trawl_version(), sizeof(void*) * 8);
}

void describe_settings(CLI::App& app) {
  const Settings defaults;
  for (const SettingGroup& group : setting_groups()) {
    for (const Setting& setting : group.settings) {
      if (!setting.has_effect()) continue;
      app.add_option(fmt::format("--{}", setting.name))
          ->description(std::string(setting.summary))
          ->option_text(fmt::format("<{}> (default: {})", setting.syntax(), setting.print_for_file(defaults)))
          ->group(std::string(group.title));
    }
  }
  app.footer(fmt::format("Flags in the environment variable {} replace these defaults.", defaults_variable));
}

/// CLI11 sees no settings: in Redis's syntax a value may start with a dash, as in `--requirepass -h4x`.
std::vector<std::string> program_flags(const std::vector<std::string>& arguments) {
  if (!arguments.empty() && (arguments.front() == "-h" || arguments.front() == "-v"))
    return {arguments.front()};
  bool is_value = false;
  for (const std::string& word : arguments) {
    if (!is_value && (word == "--help" || word == "--version" || word == "--help-markdown")) return {word};
    is_value = !is_value && word.starts_with("--") && find_setting(word.substr(2)) != nullptr;
  }
  return {};
}

}  // namespace

std::optional<std::string> requested_text(const std::vector<std::string>& arguments) {
  std::vector<std::string> flags = program_flags(arguments);
  if (flags.empty()) return std::nullopt;

  CLI::App app("Trawl: an in-memory key-value server that answers as Redis does.");
  app.formatter(std::make_shared<HelpFormatter>());
  app.set_version_flag("-v,--version", version_line());
  app.add_flag("--help-markdown")->description("Print the reference page of all settings and exit");
  describe_settings(app);
  try {
    app.parse(flags);
  } catch (const CLI::CallForHelp&) {
    return app.help();
  } catch (const CLI::CallForVersion&) {
    return app.version() + '\n';
  }
  return settings_reference();
}

}  // namespace trawl
