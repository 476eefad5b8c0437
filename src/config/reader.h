#pragma once

#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "config/settings.h"

namespace trawl {

struct Setting;

/// A line of a file, or a flag with its values.
struct Directive {
  /// Where it stands, for messages.
  std::string origin;
  std::string name;
  std::vector<std::string> values;
};

/// Applies directives to settings, each overriding those before. A mistake throws a ConfigError.
class ConfigReader {
 public:
  explicit ConfigReader(Settings& settings, Modules modules = {}) : settings_(settings), modules_(modules) {}

  void read_file(const std::string& path);
  void read_input();
  void read_lines(std::string_view source, std::span<const std::string> lines);
  void apply(const Directive& directive);

 private:
  void include(const Directive& directive);
  void add_user(const Directive& directive);
  void add_rename(const Directive& directive);
  void load_module(const Directive& directive);
  void assign_module_argument(const Setting& setting, const Directive& directive, std::string_view value);
  void assign(const Setting& setting, const Directive& directive);
  void assign_text(const Setting& setting, const Directive& directive, std::string_view value);

  Settings& settings_;
  Modules modules_;
  int include_depth_ = 0;
  /// The first `save` replaces the default rules, and later ones add to it.
  bool has_read_save_ = false;
  /// The settings that have had a directive of their own.
  std::set<const Setting*> assigned_;
};

}  // namespace trawl
