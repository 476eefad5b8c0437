#include "config/reference.h"

#include <fmt/core.h>

#include "config/table.h"

namespace trawl {
namespace {

constexpr std::string_view reference_introduction = R"(# Settings

Each setting works in a file, as a flag and with CONFIG; [configuration.md](configuration.md) gives the syntax.
`trawl-server --help-markdown > docs/settings.md` writes this page from the server's own table.

| Mark | Meaning |
|---|---|
| start only | CONFIG SET refuses it. |
| protected | CONFIG SET refuses it unless `enable-protected-configs` allows the client. |
| per sandbox | Each sandbox has its own value. A sandbox can set no other setting. |

A setting under "Not supported" is refused by name unless it has its default value. One under "No effect" is checked
and reads back, and changes nothing.
)";

std::string reference_marks(const Setting& setting) {
  if (setting.is(Setting::immutable)) return "start only";
  if (setting.is(Setting::guarded)) return "protected";
  return setting.is(Setting::per_engine) ? "per sandbox" : "";
}

std::string reference_row(const Setting& setting, bool with_values) {
  std::string meaning(setting.summary);
  if (!setting.alias.empty()) append_word(meaning, fmt::format("Also named `{}`.", setting.alias));
  const std::string values = with_values ? fmt::format(" {} |", setting.syntax()) : "";
  return fmt::format("| `{}` | `{}` |{} {} | {} |\n", setting.name, setting.print_for_file(Settings()),
                     values, reference_marks(setting), meaning);
}

}  // namespace

std::string settings_reference(Modules modules) {
  std::string page(reference_introduction);
  for (const SettingGroup& group : setting_groups(modules)) {
    page += fmt::format("\n## {}\n\n", group.title);
    page += group.has_effect() ? "| Name | Default | Values | Mark | Meaning |\n|---|---|---|---|---|\n"
                               : "| Name | Default | Mark | Note |\n|---|---|---|---|\n";
    for (const Setting& setting : group.settings) page += reference_row(setting, group.has_effect());
  }
  return page;
}

}  // namespace trawl
