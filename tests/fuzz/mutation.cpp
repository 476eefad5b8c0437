// Changes an input of the commands target by whole words and lines.

#include <algorithm>
#include <array>
#include <vector>

#include "base/random.h"
#include "base/text.h"
#include "features/admin/command/syntax.h"
#include "fuzz/targets.h"
#include "server/catalog.h"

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

/// These take as long as hundreds of other lines. They run when they are made, but are not handed down.
bool describes_every_command(std::string_view line) {
  return equals_ignoring_case(line, "command") || equals_ignoring_case(line, "command docs") ||
         equals_ignoring_case(line, "command info");
}

/// Writes a request from a declaration's syntax. So every command and option is tried, with a seed or
/// without.
class RequestMaker {
 public:
  /// The request borrows from a line of the input, so as to meet the data that is there.
  RequestMaker(Random& random, const std::vector<std::string>& borrowed)
      : random_(random), borrowed_(borrowed) {}

  std::string any_request() {
    static const Catalog catalog = make_catalog();
    const auto& commands = catalog.commands.all();
    const Command& command = commands[random_.below(commands.size())];
    request_ = command.name;
    std::replace(request_.begin(), request_.end(), '|', ' ');
    for (const SyntaxNode& node : parse_syntax(command.syntax)) add(node);
    return request_;
  }

 private:
  void add_word(std::string_view word) { (request_ += ' ') += word; }

  void add(const SyntaxNode& node) {
    using enum SyntaxNode::Kind;
    if (node.optional && random_.below(2) == 0) return;
    const uint64_t times = node.repeats && random_.below(3) == 0 ? 2 : 1;
    for (uint64_t time = 0; time < times; ++time) {
      if (!node.token.empty() && (time == 0 || node.token_repeats)) add_word(node.token);
      if (node.kind == value) add_word(value_for(node.name));
      if (node.kind == choice) add(node.parts[random_.below(node.parts.size())]);
      if (node.kind == block) {
        for (const SyntaxNode& part : node.parts) add(part);
      }
    }
  }

  std::string_view value_for(std::string_view name) {
    // Small numbers are counts, indexes, times, ids and plain values alike.
    constexpr std::array<std::string_view, 5> numbers{"0", "1", "1", "2", "100"};
    if (name.starts_with("num")) return "1";
    if (name == "key" && borrowed_.size() > 1) return borrowed_[1];
    if (random_.below(4) == 0) return borrowed_[random_.below(borrowed_.size())];
    return numbers[random_.below(numbers.size())];
  }

  Random& random_;
  const std::vector<std::string>& borrowed_;
  std::string request_;
};

}  // namespace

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
               "CONFIG SET notify-keyspace-events KEA,CONFIG SET maxmemory 1 maxmemory-policy allkeys-lfu,"
               "CONFIG SET emulate redis-6.2,CONFIG SET emulate redis-8.8,CONFIG SET emulate valkey-9.1");
  Random random(seed);
  const auto any = [&](auto& items) { return items.begin() + static_cast<int>(random.below(items.size())); };
  std::vector<std::string> lines = split_at('\n', input);
  std::replace_if(lines.begin(), lines.end(), describes_every_command, "PING");
  const std::string other_line = *any(lines);
  const auto other_words = split_at(' ', other_line);
  const auto line = any(lines);
  auto words = split_at(' ', *line);
  switch (random.below(12)) {
    case 0: lines.erase(line); return join_with('\n', lines);
    case 1: lines.insert(line, other_line); return join_with('\n', lines);
    case 2: lines.insert(line, *any(interruptions)); return join_with('\n', lines);
    case 3: words.insert(any(words) + 1, *any(other_words)); break;
    case 4: *any(words) = *any(other_words); break;
    case 5:
    case 6: *line = RequestMaker(random, other_words).any_request(); return join_with('\n', lines);
    case 7: lines.insert(line + 1, RequestMaker(random, words).any_request()); return join_with('\n', lines);
    default: *any(words) = *any(edges);
  }
  *line = join_with(' ', words);
  return join_with('\n', lines);
}

}  // namespace trawl::fuzz
