#pragma once

#include <stdexcept>

namespace trawl {

/// A mistake in a setting, or a configuration file that can't be read or written. The text is one line.
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace trawl
