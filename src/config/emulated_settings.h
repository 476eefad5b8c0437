#pragma once

#include <string>
#include <string_view>

#include "config/setting.h"

// The settings as CONFIG shows them under a value of `emulate`. A file or a flag may name any setting.
namespace trawl {

/// Whether the emulated server has a setting of this name or alias. Trawl's own are in every one.
bool has_setting(Dialect dialect, std::string_view name);

/// Whether CONFIG GET gives it only when asked by its exact name.
bool is_hidden_in(Dialect dialect, const Setting& setting);

/// Setting::print(), but one that has no effect and was never set has the emulated server's default.
std::string print_as(Dialect dialect, const Setting& setting, const Settings& settings);

/// Setting::assign(), with the emulated server's choices.
void assign_as(Dialect dialect, const Setting& setting, Settings& settings, std::string_view text);

}  // namespace trawl
