#include "wire_template.h"

#include <algorithm>
#include <stdexcept>

namespace trawl::bench {
namespace {

std::string_view text_of(const Digits& digits) { return {digits.data(), digits.size()}; }

}  // namespace

Digits to_digits(uint64_t number) {
  Digits digits;
  digits.fill('0');
  for (auto digit = digits.rbegin(); number != 0 && digit != digits.rend(); ++digit, number /= 10) {
    *digit = static_cast<char>('0' + number % 10);
  }
  return digits;
}

void reject_reply(std::string_view input) {
  std::string shown(input.substr(0, 200));
  std::erase(shown, '\r');
  std::replace(shown.begin(), shown.end(), '\n', ' ');
  throw std::runtime_error("wrong reply: " + shown);
}

WireTemplate::WireTemplate(std::string_view text) : shortest_(text.size()) {
  constexpr size_t width = sizeof(Digits);
  for (size_t at = 0; (at = text.find_first_of("#~")) != std::string_view::npos;) {
    Piece piece{.literal = std::string(text.substr(0, at)), .hole = Hole::any_digits};
    if (text[at] == '#') {
      piece.hole = Hole::number;
      piece.number = static_cast<size_t>(text.at(at + width - 1) - '0');
      if (piece.number > 9) throw std::runtime_error("a hole in a template must end in a digit");
      numbers_ = std::max(numbers_, piece.number + 1);
    }
    text.remove_prefix(at + (piece.hole == Hole::number ? width : 1));
    pieces_.push_back(std::move(piece));
  }
  pieces_.push_back({.literal = std::string(text)});
}

void WireTemplate::write(std::span<const Digits> numbers, ByteBuffer& output) const {
  for (const auto& piece : pieces_) {
    output.append(piece.literal);
    if (piece.hole == Hole::number) output.append(text_of(numbers[piece.number]));
  }
}

size_t WireTemplate::match(std::span<const Digits> numbers, std::string_view input) const {
  // Comparing a long reply anew after each read would be quadratic. A reply of another kind, such as an error
  // or a null, shows in its first bytes, and waiting for the rest of that one would hang.
  const bool may_be_whole = input.size() >= shortest_;
  auto rest = may_be_whole ? input : input.substr(0, 64);

  const auto take = [&](std::string_view expected) {
    const size_t length = std::min(expected.size(), rest.size());
    if (rest.substr(0, length) != expected.substr(0, length)) reject_reply(input);
    rest.remove_prefix(length);
    return length == expected.size();
  };
  for (const auto& piece : pieces_) {
    if (!take(piece.literal)) return 0;
    if (piece.hole == Hole::number && !take(text_of(numbers[piece.number]))) return 0;
    if (piece.hole == Hole::any_digits) {
      const size_t length = rest.find_first_not_of("0123456789");
      if (length == std::string_view::npos) return 0;
      if (length == 0) reject_reply(input);
      rest.remove_prefix(length);
    }
  }
  return input.size() - rest.size();
}

}  // namespace trawl::bench
