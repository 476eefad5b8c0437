#include "types/array/posix_regex.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>
#include <vector>

#include "base/error.h"
#include "base/numbers.h"

namespace trawl {
namespace {

[[noreturn]] void fail_regex(std::string_view why) {
  fail(fmt::format("ERR invalid regular expression: {}", why));
}

/// Puts a pattern into RE2's syntax, which reads brackets, escapes and stray operators in another way. It
/// finds the mistakes too, for the sake of Redis's words for them.
class RegexTranslator {
 public:
  explicit RegexTranslator(std::string_view pattern) : rest_(pattern) {}

  std::string translate() {
    while (!rest_.empty()) step();
    if (!open_groups_.empty()) fail_regex("Missing ')'");
    if (highest_reference_ > groups_) fail_regex("Invalid back reference");
    if (highest_reference_ >= 0) fail("ERR regular expression backreferences are not supported");
    return std::move(out_);
  }

 private:
  static constexpr size_t npos = std::string_view::npos;

  char next() {
    const char byte = rest_.front();
    rest_.remove_prefix(1);
    return byte;
  }

  bool take(std::string_view expected) {
    if (!rest_.starts_with(expected)) return false;
    rest_.remove_prefix(expected.size());
    return true;
  }

  std::string_view take_any_of(std::string_view allowed, size_t most = npos) {
    const std::string_view taken = rest_.substr(0, std::min(rest_.find_first_not_of(allowed), most));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  /// Also passes over `end`.
  std::optional<std::string_view> take_until(std::string_view end) {
    const size_t size = rest_.find(end);
    if (size == npos) return std::nullopt;
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size + end.size());
    return taken;
  }

  static std::string escaped(char byte) { return fmt::format("\\x{:02x}", static_cast<uint8_t>(byte)); }

  void add_atom(std::string_view text) {
    atom_start_ = out_.size();
    is_repeated_ = false;
    out_ += text;
  }

  /// An operator that follows this repeats nothing.
  void add_boundary(std::string_view text) {
    out_ += text;
    add_atom("");
  }

  void step() {
    switch (const char byte = next()) {
      case '.':
      case '^':
      case '$': return add_atom({&byte, 1});
      case '|': return add_boundary("|");
      case '(': return open_group();
      case ')': return open_groups_.empty() ? add_atom(escaped(byte)) : close_group();
      case '[': return add_atom(read_bracket());
      case '\\': return add_escape();
      case '{': return repeat(read_bounds());
      case '*':
      case '+':
      case '?': return repeat({&byte, 1});
      default: return add_atom(escaped(byte));
    }
  }

  void repeat(std::string_view times) {
    // Whether it is greedy does not change whether it matches.
    if (!take("?") && (take("*") || take("+"))) fail_regex("Invalid use of repetition operators");
    if (atom_start_ == out_.size()) return;
    if (std::exchange(is_repeated_, true)) out_.insert(atom_start_, "(?:") += ')';
    out_ += times;
  }

  std::string read_bounds() {
    constexpr uint64_t most_times = 255;
    const std::string_view low = take_any_of("0123456789");
    const bool has_comma = take(",");
    const std::string_view high = has_comma ? take_any_of("0123456789") : low;
    const uint64_t least = low.empty() ? 0 : parse_unsigned(low).value_or(UINT64_MAX);
    const uint64_t most = high.empty() ? least : parse_unsigned(high).value_or(UINT64_MAX);
    if (least > most) fail_regex("Invalid contents of {}");
    if (most > most_times) fail_regex("Maximum repetition in {} larger than 255");
    if (rest_.empty()) fail_regex("Missing '}'");
    if (!take("}") || (low.empty() && !has_comma)) fail_regex("Invalid contents of {}");
    return high.empty() ? fmt::format("{{{},}}", least) : fmt::format("{{{},{}}}", least, most);
  }

  void open_group() {
    std::string opening = "(?:";
    if (!take("?")) {
      ++groups_;
    } else if (take("#")) {
      if (!take_until(")")) fail_regex("Invalid regexp");
      return;
    } else {
      const std::string flags = read_flags();
      if (take(")")) return add_boundary(flags);
      if (!take(":")) fail_regex("Invalid regexp");
      opening += flags;
    }
    open_groups_.push_back(out_.size());
    add_boundary(opening);
  }

  /// `i` ignores case, and `n` makes a line break special. The others choose between matches.
  std::string read_flags() {
    std::string flags;
    bool on = true;
    for (const char letter : take_any_of("inrU-")) {
      if (letter == '-') on = false;
      if (letter == 'i') flags += on ? "(?i)" : "(?-i)";
      if (letter == 'n') flags += on ? "(?m-s)" : "(?s-m)";
    }
    return flags;
  }

  void close_group() {
    add_atom(")");
    atom_start_ = open_groups_.back();
    open_groups_.pop_back();
  }

  /// A backslash is an ordinary byte here.
  std::string read_bracket() {
    std::string set = take("^") ? "[^" : "[";
    do {
      if (rest_.empty()) fail_regex("Missing ']'");
      if (rest_.size() > 2 && rest_[1] == '-' && rest_[2] != ']') {
        if (static_cast<uint8_t>(rest_[0]) > static_cast<uint8_t>(rest_[2])) {
          fail_regex("Invalid character range");
        }
        set += fmt::format("{}-{}", escaped(rest_[0]), escaped(rest_[2]));
        rest_.remove_prefix(3);
        if (rest_.size() > 1 && rest_[0] == '-' && rest_[1] != ']') fail_regex("Invalid character range");
      } else if (take("[.") || take("[=")) {
        fail_regex("Unknown collating element");
      } else {
        set += take("[:") ? read_class() : escaped(next());
      }
    } while (!take("]"));
    return set + ']';
  }

  std::string read_class() {
    constexpr std::array<std::string_view, 12> names{"alnum", "alpha", "blank", "cntrl", "digit", "graph",
                                                     "lower", "print", "punct", "space", "upper", "xdigit"};
    const std::string_view name = take_until(":]").value_or("");
    if (std::find(names.begin(), names.end(), name) == names.end()) {
      fail_regex("Unknown character class name");
    }
    return fmt::format("[:{}:]", name);
  }

  void add_escape() {
    if (rest_.empty()) fail_regex("Trailing backslash");
    const char byte = next();
    if (std::string_view("afnrtbBdDwW").find(byte) != npos) return add_atom(std::string{'\\', byte});
    if (byte >= '0' && byte <= '9') highest_reference_ = std::max(highest_reference_, byte - '0');
    switch (byte) {
      case 'e': return add_atom(escaped('\x1b'));
      case 's': return add_atom("[[:space:]]");
      case 'S': return add_atom("[^[:space:]]");
      // RE2 can't tell a word's start from its end.
      case '<':
      case '>': return add_atom("\\b");
      case 'x': return add_atom(read_code());
      case 'Q':
        while (!rest_.empty() && !take("\\E")) add_atom(escaped(next()));
        return;
      default: return add_atom(escaped(byte));
    }
  }

  std::string read_code() {
    const bool is_braced = take("{");
    const std::string_view digits = take_any_of("0123456789abcdefABCDEF", is_braced ? npos : 2);
    if (is_braced && !take("}")) fail_regex("Missing '}'");
    uint8_t code = 0;
    const auto parsed = std::from_chars(digits.data(), digits.data() + digits.size(), code, 16);
    return parsed.ec == std::errc::result_out_of_range ? R"([^\x00-\xff])" : escaped(static_cast<char>(code));
  }

  std::string_view rest_;
  std::string out_;
  std::vector<size_t> open_groups_;  // Where each starts in out_.
  size_t atom_start_ = 0;
  bool is_repeated_ = false;
  int groups_ = 0;
  int highest_reference_ = -1;
};

}  // namespace

PosixRegex::PosixRegex(std::string_view pattern, bool ignore_case) {
  constexpr size_t longest = 2048;
  if (pattern.empty()) fail("ERR regular expression is empty");
  if (pattern.size() > longest) {
    fail(fmt::format("ERR regular expression is too long, maximum is {} bytes", longest));
  }
  RE2::Options options(RE2::Latin1);
  options.set_log_errors(false);
  options.set_dot_nl(true);
  options.set_case_sensitive(!ignore_case);
  // One command may have hundreds.
  options.set_max_mem(1 << 20);
  compiled_ = std::make_unique<RE2>(RegexTranslator(pattern).translate(), options);
  if (!compiled_->ok()) fail_regex("it repeats too much");
}

PosixRegex::PosixRegex(PosixRegex&&) noexcept = default;
PosixRegex& PosixRegex::operator=(PosixRegex&&) noexcept = default;
PosixRegex::~PosixRegex() = default;

bool PosixRegex::is_found_in(std::string_view text) const {
  return compiled_->Match({text.data(), text.size()}, 0, text.size(), RE2::UNANCHORED, nullptr, 0);
}

}  // namespace trawl
