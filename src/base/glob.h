#pragma once

#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

/// A compiled pattern with Redis's meaning, matched by byte: `*`, `?`, `[a-z]`, `[^a]` and `\x`.
///
/// Stars cut a pattern into runs of fixed length. The first and last are anchored, and the leftmost place is
/// always right for the others, so matching never backtracks.
class Glob {
 public:
  /// Matches everything.
  Glob() = default;
  explicit Glob(std::string_view pattern, bool ignore_case = false);

  bool matches(std::string_view text) const {
    switch (shape_) {
      case Shape::everything: return true;
      case Shape::literal: return text == bytes_;
      case Shape::prefix: return text.starts_with(bytes_);
      case Shape::suffix: return text.ends_with(bytes_);
      case Shape::general: break;
    }
    return matches_runs(text);
  }

  bool matches_everything() const { return shape_ == Shape::everything; }

  /// The one text that matches, if the pattern has no wildcard. It lasts as long as this object.
  std::optional<std::string_view> literal() const {
    return shape_ == Shape::literal ? std::optional<std::string_view>(bytes_) : std::nullopt;
  }

  /// What every match starts with. It lasts as long as this object.
  std::string_view prefix() const;

  size_t memory_usage() const {
    return sizeof(Glob) + bytes_.capacity() + atom_sets_.capacity() * sizeof(uint32_t) +
           sets_.capacity() * sizeof(std::bitset<256>) + runs_.capacity() * sizeof(Run);
  }

 private:
  enum class Shape : uint8_t { everything, literal, prefix, suffix, general };

  /// The atoms between two stars. An atom matches one byte.
  struct Run {
    size_t first = 0;
    size_t size = 0;
    bool literal = true;
  };

  static constexpr uint32_t no_set = UINT32_MAX;

  void compile(std::string_view pattern, bool ignore_case);
  Shape find_shape() const;

  bool accepts(size_t atom, char byte) const;
  bool matches_runs(std::string_view text) const;
  bool begins(const Run& run, std::string_view text) const;
  size_t find(const Run& run, std::string_view text) const;
  size_t find_bit_parallel(const Run& run, std::string_view text) const;

  Shape shape_ = Shape::everything;
  std::string bytes_;                   // For each atom, its byte if it is a literal.
  std::vector<uint32_t> atom_sets_;     // For each atom, its index in sets_, or no_set.
  std::vector<std::bitset<256>> sets_;  // All different.
  std::vector<Run> runs_;
};

}  // namespace trawl
