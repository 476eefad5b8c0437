#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string_view>

namespace trawl {

struct StreamId {
  uint64_t ms = 0;
  uint64_t sequence = 0;

  /// No entry has this id, 0-0.
  static constexpr StreamId least() { return {}; }
  static constexpr StreamId greatest() { return {UINT64_MAX, UINT64_MAX}; }

  /// Reads `ms-sequence`, or `ms` alone, which takes `missing_sequence`.
  static std::optional<StreamId> parse(std::string_view text, uint64_t missing_sequence = 0);

  std::optional<StreamId> next() const;
  std::optional<StreamId> previous() const;

  auto operator<=>(const StreamId&) const = default;
};

/// Both ends are included.
struct StreamRange {
  StreamId first = StreamId::least();
  StreamId last = StreamId::greatest();

  static StreamRange after(StreamId id) {
    const auto next = id.next();
    return next ? StreamRange{*next} : StreamRange{StreamId::greatest(), StreamId::least()};
  }
};

/// An id as `ms-sequence`, held on the stack.
class StreamIdText {
 public:
  explicit StreamIdText(StreamId id);

  std::string_view view() const { return {bytes_.data(), size_}; }
  operator std::string_view() const { return view(); }

 private:
  static constexpr size_t longest_number = 20;

  std::array<char, 2 * longest_number + 1> bytes_;
  uint8_t size_;
};

}  // namespace trawl
