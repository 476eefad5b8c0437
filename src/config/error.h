#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace trawl {

/// A mistake in a setting, or a configuration file that can't be read or written. The text is one line.
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A well-formed value that can't take effect, such as a port in use. The text is the cause alone.
class SettingRefused : public ConfigError {
 public:
  SettingRefused(std::string setting_name, const std::string& cause)
      : ConfigError(cause), name(std::move(setting_name)) {}

  std::string name;
};

}  // namespace trawl
