#pragma once

#include <array>
#include <bitset>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.h"

namespace trawl {

/// The fields of INFO, by section, in the order in which they were first set.
class Info {
 public:
  /// Sections have lower-case names, such as "stats". Fields of those that are not wanted are dropped.
  /// `is_wanted` must outlive this.
  explicit Info(FunctionRef<bool(std::string_view section)> is_wanted) : is_wanted_(is_wanted) {}

  /// For a figure that takes time to work out.
  bool wants(std::string_view section) { return section_named(section).is_wanted; }

  /// Adds the field, or replaces its value.
  void set(std::string_view section, std::string_view name, std::string_view value);

  template <std::integral Integer>
  void set(std::string_view section, std::string_view name, Integer value) {
    std::array<char, 20> digits;
    set(section, name,
        std::string_view(digits.data(), std::to_chars(digits.begin(), digits.end(), +value).ptr));
  }

  /// For a name that may be there several times.
  void add(std::string_view section, std::string_view name, std::string_view value);

  /// Adds to a count of bytes that several features share, and gives it again as NAME_human.
  void add_bytes(std::string_view section, std::string_view name, size_t bytes);

  /// Those that have a field.
  std::vector<std::string_view> sections() const;

  /// The section's "name:value" lines.
  std::string_view lines(std::string_view section) const;

 private:
  /// Where a field is in its section's lines.
  struct Field {
    size_t start;
    size_t name_size;
    size_t value_size;

    size_t value_start() const { return start + name_size + 1; }
  };

  struct Section {
    std::string name;
    bool is_wanted;
    std::string lines{};
    std::vector<Field> fields{};

    /// A bit for the hash of each name, so that a new one is seldom looked for.
    std::bitset<1024> names{};

    std::vector<Field>::iterator find(std::string_view field_name);
    void append(std::string_view field_name, std::string_view value);
  };

  Section& section_named(std::string_view name);

  FunctionRef<bool(std::string_view)> is_wanted_;
  std::vector<Section> sections_;
  size_t last_used_ = 0;
};

/// Such as "1.50M".
std::string human_bytes(size_t bytes);

}  // namespace trawl
