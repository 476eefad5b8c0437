#pragma once

#include <concepts>
#include <cstdint>
#include <list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "base/text.h"
#include "resp/byte_buffer.h"

namespace trawl {

/// The fields of INFO, by section, in the order in which they were set.
class Info {
 public:
  /// Sections have lower-case names, such as "stats". Fields of those that are not wanted are dropped.
  /// `is_wanted` must outlive this.
  explicit Info(FunctionRef<bool(std::string_view section)> is_wanted) : is_wanted_(is_wanted) {}

  /// Says that no other sections are wanted, so that their fields cost one test each.
  void narrow_to(std::span<const std::string_view> sections);

  /// For a figure that takes time to work out.
  bool wants(std::string_view section) { return lines_for(section) != nullptr; }

  void set(std::string_view section, std::string_view name, std::string_view value) {
    if (Section* home = lines_for(section)) home->append(name, value);
  }

  template <std::integral Integer>
  void set(std::string_view section, std::string_view name, Integer value) {
    using Widest = std::conditional_t<std::is_signed_v<Integer>, int64_t, uint64_t>;
    if (Section* home = lines_for(section)) home->append_integer(name, Widest{value});
  }

  /// With two decimals, and then `unit`.
  void set_decimal(std::string_view section, std::string_view name, double value,
                   std::string_view unit = "") {
    if (Section* home = lines_for(section)) home->append_decimal(name, value, unit);
  }

  /// Gives the count again as NAME_human.
  void set_bytes(std::string_view section, std::string_view name, size_t bytes) {
    if (Section* home = lines_for(section)) home->append_bytes(name, bytes);
  }

  /// The same for a count that several features add to. `name` must be a constant.
  void add_bytes(std::string_view section, std::string_view name, size_t bytes);

  /// For a field that may have been set already. It keeps its place.
  void replace(std::string_view section, std::string_view name, std::string_view value);

  /// Those that have a field.
  std::vector<std::string_view> sections() const;

  /// The "name:value" lines of the section with this name in any case.
  std::string_view lines(std::string_view section);

 private:
  struct Section {
    Section(std::string_view section, bool wanted) : name(section), is_wanted(wanted) {}

    void append(std::string_view field, std::string_view value);
    void append_integer(std::string_view field, int64_t value);
    void append_integer(std::string_view field, uint64_t value);
    void append_decimal(std::string_view field, double value, std::string_view unit);
    void append_bytes(std::string_view field, size_t bytes);

    /// `write` is given room for `longest` bytes of the value, and returns their end.
    template <class Write>
    void append_line(std::string_view field, std::string_view suffix, size_t longest, const Write& write);

    std::string name;
    bool is_wanted;
    ByteBuffer lines;
    std::vector<std::pair<std::string_view, size_t>> shared_counts;
  };

  /// For a constant name, the compiler works it out.
  static constexpr uint64_t bit_of(std::string_view section) {
    return section.empty() ? 0 : uint64_t{1} << (5 * section.size() + to_lower(section.front())) % 64;
  }

  /// Null if the section is not wanted.
  Section* lines_for(std::string_view section) {
    return (possible_ & bit_of(section)) != 0 ? wanted_section(section) : nullptr;
  }
  Section* wanted_section(std::string_view name);

  FunctionRef<bool(std::string_view)> is_wanted_;
  uint64_t possible_ = UINT64_MAX;
  std::list<Section> sections_;
  Section* last_used_ = nullptr;
};

/// Such as "1.50M".
std::string human_bytes(size_t bytes);

}  // namespace trawl
