#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "config/setting.h"

namespace trawl {

/// Settings that the reference page and --help-settings show under one heading.
struct SettingGroup {
  std::string_view title;
  std::vector<Setting> settings;

  /// Whether any of them has.
  bool has_effect() const;
};

/// The table behind the file, the flags, --help, CONFIG and the reference page.
std::vector<SettingGroup> setting_groups(Modules modules = {});

/// Every row, in the table's order.
std::vector<const Setting*> all_settings(Modules modules = {});

/// By name or alias, in any letter case. Null if there is none.
const Setting* find_setting(std::string_view name, Modules modules = {});

}  // namespace trawl
