#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <variant>

#include "config/settings.h"
#include "config/values.h"

namespace trawl {

/// How a setting is written, and where in Settings it is kept.
namespace form {

struct YesNo {
  bool Settings::*member;
};

struct Integer {
  int64_t Settings::*member;
  int64_t min = 0;
  int64_t max = int64_limit;
  /// For a limit that another setting sets. CONFIG SET asks once it has all its values, so their order is
  /// free.
  void (*check_together)(const Settings& settings) = nullptr;
};

struct ByteSize {
  int64_t Settings::*member;
  int64_t min = 0;
};

struct Text {
  std::string Settings::*member;
  void (*check)(std::string_view text) = nullptr;
};

/// `names` are words between spaces, in the order of the member's enumerators.
struct Choice {
  std::string_view names;
  void (*select)(Settings& settings, size_t index);
  size_t (*selected)(const Settings& settings);
};

template <auto member>
constexpr Choice choice(std::string_view names) {
  return {names,
          [](Settings& settings, size_t index) {
            settings.*member = static_cast<std::remove_reference_t<decltype(settings.*member)>>(index);
          },
          [](const Settings& settings) { return static_cast<size_t>(settings.*member); }};
}

/// For `names` in the order of `values` instead, where Redis's error lists them so.
template <auto member, auto... values>
constexpr Choice choice_among(std::string_view names) {
  return {names, [](Settings& settings, size_t index) { settings.*member = std::array{values...}[index]; },
          [](const Settings& settings) -> size_t {
            constexpr std::array order{values...};
            return std::find(order.begin(), order.end(), settings.*member) - order.begin();
          }};
}

/// A syntax of its own.
struct Custom {
  std::string_view syntax;
  void (*assign)(Settings& settings, std::string_view text);
  std::string (*print)(const Settings& settings);
};

/// Checked as Redis checks it, and read back, but without effect. `normalize` gives the text to keep.
struct Inert {
  std::string_view initial;
  std::string (*normalize)(std::string_view text) = nullptr;
};

/// A feature that Trawl lacks. Only the values that leave it off are accepted.
struct Unsupported {
  std::string_view off;
  /// Other ways to say `off`, between commas.
  std::string_view synonyms = {};
};

}  // namespace form

/// One row of the table of settings.
struct Setting {
  enum Trait : uint8_t {
    /// Each engine has its own value, so a sandbox may set it. The others belong to the process.
    per_engine = 1 << 0,
    /// Fixed once the server has started.
    immutable = 1 << 1,
    /// Changed at run time only as enable-protected-configs allows.
    guarded = 1 << 2,
    /// Kept out of messages and logs.
    sensitive = 1 << 3,
    /// Its value is a list, which a file or a command line may give as several words.
    several_words = 1 << 4,
    /// CONFIG GET gives it only when asked by its exact name.
    hidden = 1 << 5,
    /// Immutable, but CONFIG SET takes its present value. Tools that replay `CONFIG GET *` skip only Redis's
    /// own.
    restatable = 1 << 6,
    /// A file or a command line may name it with no value, as an unset variable leaves it.
    may_be_bare = 1 << 7,
  };

  std::string_view name;
  std::variant<form::YesNo, form::Integer, form::ByteSize, form::Text, form::Choice, form::Custom,
               form::Inert, form::Unsupported>
      form;
  unsigned traits = 0;
  std::string_view summary = {};
  /// An older name that Redis still accepts, or Valkey's name.
  std::string_view alias = {};

  bool is(Trait trait) const { return (traits & trait) != 0; }
  bool has_effect() const {
    return !std::holds_alternative<form::Inert>(form) && !std::holds_alternative<form::Unsupported>(form);
  }

  /// Throws a ConfigError that gives the cause alone, and then has changed nothing.
  void assign(Settings& settings, std::string_view text) const;

  /// Throws a ConfigError if its value does not go with the others.
  void check_together(const Settings& settings) const;

  /// As CONFIG GET gives it. assign() reads it back.
  std::string print(const Settings& settings) const;

  /// As a file gives it: quoted where needed, and with units.
  std::string print_for_file(const Settings& settings) const;

  /// What the value looks like, for people.
  std::string syntax() const;
};

}  // namespace trawl
