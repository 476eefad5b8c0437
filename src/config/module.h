#pragma once

#include <span>
#include <string_view>

#include "config/setting.h"

namespace trawl {

/// A word that a `loadmodule` line may have before a value, and the setting which that value is for.
struct ModuleArgument {
  std::string_view word;
  std::string_view setting;
};

/// One of the modules that Redis 8 ships, declared by the folder that has its commands. It is built in, and
/// is there under every pin that has `built_in_modules`, whether or not a `loadmodule` line names it.
struct Module {
  /// These three are as MODULE LIST and INFO give them.
  std::string_view name;
  int version = 0;
  std::string_view options{};

  /// Words between spaces. `loadmodule` means this module if the file's name holds one.
  std::string_view files{};

  /// The heading of its settings, in the manual.
  std::string_view title{};
  std::span<const Setting> settings{};
  std::span<const ModuleArgument> arguments{};
};

constexpr Difference built_in_modules{"8.0.0"};

/// The one module of Redis 8 that Trawl lacks, as far as it must be recognised.
namespace search_module {
constexpr std::string_view file = "redisearch";
constexpr std::string_view command_prefix = "ft.";
constexpr std::string_view setting_prefix = "search-";

/// The names under which it adds its indexes' definitions to every snapshot.
constexpr std::array<std::string_view, 2> saved_names{"ft_index0", "scdtype00"};

constexpr std::string_view absence = "Trawl does not have Redis's search module";
}  // namespace search_module

/// Forms for a setting that is a member of a folder's own struct. See Settings::of().
namespace form {

template <class Part, class Value>
Part part_with(Value Part::*member);

/// `parse` throws a ConfigError for a text that it does not take.
template <auto member, auto parse, auto print>
constexpr Custom own(std::string_view syntax) {
  using Part = decltype(part_with(member));
  return {syntax,
          [](Settings& settings, std::string_view text) { settings.change<Part>().*member = parse(text); },
          [](const Settings& settings) { return std::string(print(settings.of<Part>().*member)); }};
}

template <auto member, int64_t min, int64_t max = int64_limit>
constexpr Custom own_integer(std::string_view syntax) {
  using Part = decltype(part_with(member));
  return {syntax,
          [](Settings& settings, std::string_view text) {
            settings.change<Part>().*member = parse_bounded(text, min, max);
          },
          [](const Settings& settings) { return std::to_string(settings.of<Part>().*member); }};
}

/// `names` are words between spaces, in the order of the member's enumerators.
template <auto member, const std::string_view& names>
constexpr Choice own_choice() {
  using Part = decltype(part_with(member));
  return {names,
          [](Settings& settings, size_t index) {
            auto& chosen = settings.change<Part>().*member;
            chosen = static_cast<std::remove_reference_t<decltype(chosen)>>(index);
          },
          [](const Settings& settings) { return static_cast<size_t>(settings.of<Part>().*member); }};
}

}  // namespace form
}  // namespace trawl
