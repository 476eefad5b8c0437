#include <fmt/core.h>

#include <algorithm>

#include "config/module.h"
#include "engine/info.h"
#include "features/modules/module_list.h"

namespace trawl {
namespace {

class ModuleReport final : public Feature {
 public:
  using Feature::Feature;

  void start() override {
    const Settings& settings = engine().settings();
    for (const std::string& warning : settings.warnings) engine().host().log(LogLevel::warning, warning);
    if (!engine().modules().empty()) return;
    for (const ModuleLine& line : settings.module_lines) {
      engine().host().log(
          LogLevel::warning,
          fmt::format("The module {} is absent, since emulate names a server that does not ship it",
                      line.name));
    }
  }

  void describe(Info& info) override {
    if (!info.wants("modules")) return;
    for (const Module* module : engine().modules()) {
      info.set("modules", "module",
               fmt::format("name={},ver={},api=1,filters=0,usedby=[],using=[],options=[{}]", module->name,
                           module->version, module->options));
    }
  }
};

void module_list(Call& call) { write_module_list(call, call.engine.modules()); }

void module_load(Call& /*call*/) {
  fail("ERR Trawl does not support modules other than those built into it");
}

void module_unload(Call& call) {
  const Modules modules = call.engine.modules();
  const bool is_there = std::ranges::find(modules, call.args.text(), &Module::name) != modules.end();
  fail(is_there ? "ERR Error unloading module: the module can't be unloaded"
                : "ERR Error unloading module: no such module with that name");
}

}  // namespace

void write_module_list(Call& call, Modules modules) {
  Reply& reply = call.reply;
  const std::vector<ModuleLine>& lines = call.settings().module_lines;
  const ModuleLine no_line;
  reply.array(modules.size());
  for (const Module* module : modules) {
    const auto found = std::ranges::find(lines, module->name, &ModuleLine::name);
    const ModuleLine& line = found != lines.end() ? *found : no_line;
    reply.map(4);
    reply.field("name", module->name);
    reply.field("ver", module->version);
    reply.field("path", line.path);
    reply.bulk("args");
    reply.array(line.arguments.size());
    for (const std::string& argument : line.arguments) reply.bulk(argument);
  }
}

void add_modules(Catalog& catalog) {
  catalog.add_feature<ModuleReport>(Start::with_main_engine);
  using namespace flag;
  constexpr Flags changes_modules = admin | noscript | no_async_loading;
  // clang-format off
  catalog.commands.add(server_group, {
    {.name = "module", .summary = "The modules that are built in.", .since = "4.0.0"},
    {.name = "module|list", .run = module_list, .arity = 2, .flags = admin | noscript,
     .summary = "List the modules of Redis 8 that are built in.", .since = "4.0.0"},
    {.name = "module|load", .run = module_load, .arity = -3, .flags = changes_modules,
     .syntax = "path [arg [arg ...]]", .summary = "Refused: Trawl loads no modules.", .since = "4.0.0"},
    {.name = "module|loadex", .run = module_load, .arity = -3, .flags = changes_modules,
     .syntax = "path [arg [arg ...]]", .summary = "Refused: Trawl loads no modules.", .since = "7.0.0"},
    {.name = "module|unload", .run = module_unload, .arity = 3, .flags = changes_modules,
     .syntax = "name", .summary = "Refused: the modules are built in.", .since = "4.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
