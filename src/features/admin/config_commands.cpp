#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "base/glob.h"
#include "config/emulated_settings.h"
#include "config/error.h"
#include "config/open_files.h"
#include "config/rewrite.h"
#include "config/table.h"
#include "engine/call.h"
#include "features/acl/users.h"
#include "features/admin/commands.h"

namespace trawl {
namespace {

const Settings& settings_of_process(const Call& call) { return call.engine.host().main_engine().settings(); }

std::string current_setting_value(const Call& call, const Setting& setting) {
  const Dialect dialect = call.engine.dialect();
  if (setting.is(Setting::per_engine)) return print_as(dialect, setting, call.settings());
  const Settings& settings = settings_of_process(call);
  const ProcessFacts& facts = call.engine.host().facts();
  if (setting.name == "port" && settings.port == auto_port) return std::to_string(facts.port);
  if (setting.name == "tls-port" && settings.tls_port == auto_port) return std::to_string(facts.tls_port);
  return print_as(dialect, setting, settings);
}

constexpr Difference several_settings{"7.0.0"};

void config_get(Call& call) {
  if (!call.has(several_settings)) call.limit_arguments(1);
  std::vector<std::pair<std::string_view, const Setting*>> found;
  std::set<std::string> seen;
  const auto add = [&](std::string_view name, const Setting* setting) {
    if (setting == nullptr || !has_setting(call.engine.dialect(), name)) return;
    if (seen.insert(lower_case(name)).second) found.emplace_back(name, setting);
  };

  const auto settings = all_settings(call.engine.modules());
  for (const std::string_view pattern : call.args.rest()) {
    if (pattern.find_first_of("*?[") == std::string_view::npos) {
      add(pattern, find_setting(pattern, call.engine.modules()));
      continue;
    }
    const Glob glob(pattern, true);
    for (const Setting* setting : settings) {
      if (is_hidden_in(call.engine.dialect(), *setting)) continue;
      for (const std::string_view name : {setting->name, setting->alias}) {
        if (!name.empty() && glob.matches(name)) add(name, setting);
      }
    }
  }

  call.reply.map(found.size());
  for (const auto& [name, setting] : found) {
    call.reply.bulk(name);
    call.reply.bulk(current_setting_value(call, *setting));
  }
}

struct SettingChange {
  /// As the client wrote it.
  std::string_view name;
  const Setting* setting;
  std::string_view value;
};

[[noreturn]] void fail_config_set(std::string_view name, std::string_view cause) {
  fail(fmt::format("ERR CONFIG SET failed (possibly related to argument '{}') - {}", name, cause));
}

Secrets find_setting_secrets(Arguments request) {
  Secrets secrets;
  for (size_t index = 2; index < request.size(); index += 2) {
    const Setting* setting = find_setting(request[index]);
    if (setting != nullptr && setting->is(Setting::sensitive)) secrets.add(index + 1);
  }
  return secrets;
}

std::vector<SettingChange> read_setting_changes(Call& call) {
  std::vector<SettingChange> changes;
  while (!call.args.done()) {
    const std::string_view name = call.args.text();
    const Setting* setting = find_setting(name, call.engine.modules());
    changes.push_back({name, has_setting(call.engine.dialect(), name) ? setting : nullptr, call.args.text()});
  }
  return changes;
}

void check_setting_changes(const Call& call, const std::vector<SettingChange>& changes) {
  std::set<std::string> seen;
  for (const auto& [name, setting, value] : changes) {
    if (setting == nullptr) {
      fail(fmt::format("ERR Unknown option or number of arguments for CONFIG SET - '{}'", name));
    }
    const bool is_restated = setting->is(Setting::restatable) && value == setting->print(call.settings());
    if (setting->is(Setting::immutable) && !is_restated) fail_config_set(name, "can't set immutable config");
    if (setting->is(Setting::guarded) &&
        !call.client.is_allowed(settings_of_process(call).enable_protected_configs)) {
      fail_config_set(name, "can't set protected config");
    }
    if (call.engine.is_sandbox() && !setting->is(Setting::per_engine)) {
      fail_config_set(name, "a sandbox can't set a config of the whole server");
    }
    if (!seen.insert(lower_case(name)).second) fail_config_set(name, "duplicate parameter");
  }
}

void assign_setting_changes(Settings& next, const std::vector<SettingChange>& changes) {
  const int64_t maxclients_before = next.maxclients;
  for (const auto& [name, setting, value] : changes) {
    try {
      assign_as(Dialect(next.emulate), *setting, next, value);
    } catch (const ConfigError& error) {
      fail_config_set(lower_case(name), error.what());
    }
    if (setting->has_effect() && setting->name.starts_with("tls-")) ++next.tls_revision;
  }
  for (const SettingChange& change : changes) {
    try {
      change.setting->check_together(next);
    } catch (const ConfigError& error) {
      fail_config_set(lower_case(change.name), error.what());
    }
  }
  if (next.maxclients > maxclients_before && next.maxclients > possible_clients()) {
    fail_config_set(
        "maxclients",
        fmt::format("The operating system is not able to handle the specified number of clients, try with {}",
                    possible_clients()));
  }
}

void config_set(Call& call) {
  if (!call.has(several_settings)) call.limit_arguments(2);
  const auto changes = read_setting_changes(call);
  check_setting_changes(call, changes);
  try {
    call.engine.change_settings([&](Settings& settings) { assign_setting_changes(settings, changes); });
  } catch (const SettingRefused& error) {
    fail_config_set(error.name, error.what());
  } catch (const std::runtime_error& error) {
    fail_config_set(lower_case(changes.front().name), error.what());
  }
  call.reply.ok();
}

void config_rewrite(Call& call) {
  if (call.engine.is_sandbox()) fail("ERR A sandbox can't rewrite the config file");
  if (call.settings().config_file.empty()) fail("ERR The server is running without a config file");
  Host& host = call.engine.host();
  Settings settings = call.settings();
  settings.users = users_of(call.engine).declarations();
  try {
    rewrite_config_file(settings, call.engine.catalog().modules);
  } catch (const ConfigError& error) {
    host.log(LogLevel::warning, fmt::format("CONFIG REWRITE failed: {}", error.what()));
    fail(fmt::format("ERR Rewriting config file: {}", error.what()));
  }
  host.log(LogLevel::notice, "CONFIG REWRITE executed with success.");
  call.reply.ok();
}

void config_resetstat(Call& call) {
  call.engine.reset_stats();
  call.reply.ok();
}

}  // namespace

void add_config_commands(CommandTable& table) {
  using namespace flag;
  constexpr Flags flags = admin | noscript | anytime;
  // clang-format off
  table.add(server_group, {
    {.name = "config|get", .run = config_get, .arity = -3, .flags = flags,
     .syntax = "parameter [parameter ...]", .summary = "Read the settings whose names match these patterns.",
     .since = "2.0.0"},
    {.name = "config|set", .run = config_set, .arity = -4, .flags = flags,
     .syntax = "parameter value [parameter value ...]", .summary = "Change settings, either all of them or none.",
     .since = "2.0.0", .find_secrets = find_setting_secrets},
    {.name = "config|rewrite", .run = config_rewrite, .arity = 2, .flags = flags,
     .summary = "Bring the configuration file up to date with the settings in use.", .since = "2.8.0"},
    {.name = "config|resetstat", .run = config_resetstat, .arity = 2, .flags = flags,
     .summary = "Set the counters of INFO back to zero.", .since = "2.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
