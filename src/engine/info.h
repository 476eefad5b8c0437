#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace trawl {

/// The fields of INFO, by section, in the order in which they were first set.
class Info {
 public:
  /// Adds the field, or replaces its value. Sections have lower-case names, such as "stats".
  void set(std::string_view section, std::string_view name, std::string_view value);

  template <std::integral Integer>
  void set(std::string_view section, std::string_view name, Integer value) {
    set(section, name, std::to_string(+value));
  }

  /// For a name that may be there several times.
  void add(std::string_view section, std::string_view name, std::string_view value);

  /// Adds to a count of bytes that several features share, and gives it again as NAME_human.
  void add_bytes(std::string_view section, std::string_view name, size_t bytes);

  /// Those that have a field.
  std::vector<std::string_view> sections() const;

  /// The section's "name:value" lines.
  std::string lines(std::string_view section) const;

 private:
  struct Field {
    std::string section;
    std::string name;
    std::string value;
  };

  std::vector<Field> fields_;
};

/// Such as "1.50M".
std::string human_bytes(size_t bytes);

}  // namespace trawl
