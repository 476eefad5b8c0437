#include "config/table.h"

#include "base/text.h"
#include "config/rows.h"

namespace trawl {

std::span<const SettingGroup> setting_groups() {
  static const std::vector<SettingGroup> table = [] {
    std::vector<SettingGroup> groups = effective_rows();
    for (SettingGroup& group : compatibility_rows()) groups.push_back(std::move(group));
    return groups;
  }();
  return table;
}

std::vector<const Setting*> all_settings() {
  std::vector<const Setting*> rows;
  for (const SettingGroup& group : setting_groups()) {
    for (const Setting& setting : group.settings) rows.push_back(&setting);
  }
  return rows;
}

const Setting* find_setting(std::string_view name) {
  if (name.empty()) return nullptr;
  for (const SettingGroup& group : setting_groups()) {
    for (const Setting& setting : group.settings) {
      if (equals_ignoring_case(name, setting.name) || equals_ignoring_case(name, setting.alias)) {
        return &setting;
      }
    }
  }
  return nullptr;
}

}  // namespace trawl
