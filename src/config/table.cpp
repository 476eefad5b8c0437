#include "config/table.h"

#include "base/text.h"
#include "config/module.h"
#include "config/rows.h"

namespace trawl {
namespace {

const std::vector<SettingGroup>& core_groups() {
  static const std::vector<SettingGroup> table = [] {
    std::vector<SettingGroup> groups = effective_rows();
    for (SettingGroup& group : compatibility_rows()) groups.push_back(std::move(group));
    return groups;
  }();
  return table;
}

const Setting* find_among(std::span<const Setting> rows, std::string_view name) {
  for (const Setting& setting : rows) {
    if (equals_ignoring_case(name, setting.name) || equals_ignoring_case(name, setting.alias)) {
      return &setting;
    }
  }
  return nullptr;
}

}  // namespace

bool SettingGroup::has_effect() const { return std::ranges::any_of(settings, &Setting::has_effect); }

std::vector<SettingGroup> setting_groups(Modules modules) {
  std::vector<SettingGroup> groups = core_groups();
  auto place = std::ranges::find_if_not(groups, &SettingGroup::has_effect);
  for (const Module* module : modules) {
    if (module->settings.empty()) continue;
    place = groups.insert(place, {module->title, {module->settings.begin(), module->settings.end()}}) + 1;
  }
  return groups;
}

std::vector<const Setting*> all_settings(Modules modules) {
  std::vector<const Setting*> rows;
  for (const SettingGroup& group : core_groups()) {
    for (const Setting& setting : group.settings) rows.push_back(&setting);
  }
  for (const Module* module : modules) {
    for (const Setting& setting : module->settings) rows.push_back(&setting);
  }
  return rows;
}

const Setting* find_setting(std::string_view name, Modules modules) {
  if (name.empty()) return nullptr;
  for (const SettingGroup& group : core_groups()) {
    if (const Setting* setting = find_among(group.settings, name)) return setting;
  }
  for (const Module* module : modules) {
    if (const Setting* setting = find_among(module->settings, name)) return setting;
  }
  return nullptr;
}

}  // namespace trawl
