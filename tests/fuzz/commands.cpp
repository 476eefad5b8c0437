// Sequences of commands. An input is lines of inline commands, and of the directives in README.md.

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "base/numbers.h"
#include "base/random.h"
#include "fuzz/rig.h"
#include "fuzz/targets.h"

namespace trawl::fuzz {
namespace {

std::vector<std::string> split_at(char separator, std::string_view text) {
  std::vector<std::string> parts(1);
  for (size_t end = 0; (end = text.find(separator)) != std::string_view::npos; text.remove_prefix(end + 1)) {
    parts.back() = text.substr(0, end);
    parts.emplace_back();
  }
  parts.back() = text;
  return parts;
}

std::string join_with(char separator, const std::vector<std::string>& parts) {
  std::string text;
  for (const std::string& part : parts) (text += part) += separator;
  if (!text.empty()) text.pop_back();
  return text;
}

class Playback {
 public:
  void play(const std::string& line) {
    if (rig_.is_stopping()) return;
    if (line.size() >= 2 && line[0] == '@') {
      obey(line[1], static_cast<uint32_t>(parse_unsigned(std::string_view(line).substr(2)).value_or(0)));
    } else {
      std::unique_ptr<Caller>& caller = callers_[current_];
      if (!caller || caller->is_closing()) caller = std::make_unique<Caller>(rig_);
      caller->send(line + '\n', std::exchange(failing_allocation_, 0));
    }
    for (const auto& caller : callers_) {
      if (!caller) continue;
      caller->send("");
      caller->take_replies();
    }
  }

  void finish() { rig_.check_data(); }

 private:
  void obey(char directive, uint32_t number) {
    if (directive == 'c') current_ = number % callers_.size();
    if (directive == 'x') callers_[current_].reset();
    if (directive == 't') rig_.pass_time(number);
    if (directive == 'f') failing_allocation_ = number;
  }

  Rig rig_;
  std::array<std::unique_ptr<Caller>, 3> callers_;
  size_t current_ = 0;
  uint32_t failing_allocation_ = 0;
};

}  // namespace

void fuzz_commands(std::string_view input) {
  Playback playback;
  for (const std::string& line : split_at('\n', input)) playback.play(line);
  playback.finish();
}

std::string mutate_commands(std::string_view input, uint64_t seed) {
  static const auto edges =
      split_at(' ',
               "'' 0 1 -1 2 - + * $ > ( nan inf -inf 1e308 -1e308 5e-324 65536 2147483647 "
               "-2147483648 4294967296 281474976710655 4611686018427387904 "
               "-4611686018427387904 9223372036854775807 -9223372036854775807 "
               "-9223372036854775808 18446744073709551615 18446744073709551615-18446744073709551615");
  static const auto interruptions =
      split_at(',',
               "@c0,@c1,@c2,@x,@t1,@t1000,@t4000000000,@f1,@f2,@f3,@f4,@f6,MULTI,EXEC,HELLO 3,RESET,MONITOR,"
               "FLUSHALL ASYNC,SWAPDB 0 1,CLIENT TRACKING ON,CLIENT REPLY SKIP,PSUBSCRIBE *,"
               "CONFIG SET notify-keyspace-events KEA,CONFIG SET maxmemory 1 maxmemory-policy allkeys-lfu");
  Random random(seed);
  const auto any = [&](auto& items) { return items.begin() + static_cast<int>(random.below(items.size())); };
  std::vector<std::string> lines = split_at('\n', input);
  const std::string other_line = *any(lines);
  const auto other_words = split_at(' ', other_line);
  const auto line = any(lines);
  auto words = split_at(' ', *line);
  switch (random.below(8)) {
    case 0: lines.erase(line); return join_with('\n', lines);
    case 1: lines.insert(line, other_line); return join_with('\n', lines);
    case 2: lines.insert(line, *any(interruptions)); return join_with('\n', lines);
    case 3: words.insert(any(words) + 1, *any(other_words)); break;
    case 4: *any(words) = *any(other_words); break;
    default: *any(words) = *any(edges);
  }
  *line = join_with(' ', words);
  return join_with('\n', lines);
}

}  // namespace trawl::fuzz
