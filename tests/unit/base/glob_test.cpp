#include "base/glob.h"

#include <catch2/catch.hpp>

#include "base/random.h"

namespace trawl {
namespace {

/// The matching keys, each followed by a semicolon.
std::string keys_matching(std::string_view pattern, const std::vector<std::string>& keys) {
  const Glob glob(pattern);
  std::string found;
  for (const auto& key : keys) {
    if (glob.matches(key)) found += key + ';';
  }
  return found;
}

/// Tries every way to match literals, '?' and '*'.
bool matches_by_table(std::string_view pattern, std::string_view text) {
  std::vector<bool> reached(text.size() + 1);
  reached[0] = true;
  for (const char atom : pattern) {
    std::vector<bool> next(text.size() + 1);
    next[0] = atom == '*' && reached[0];
    for (size_t i = 1; i <= text.size(); ++i) {
      next[i] =
          atom == '*' ? reached[i] || next[i - 1] : reached[i - 1] && (atom == '?' || atom == text[i - 1]);
    }
    reached = next;
  }
  return reached.back();
}

TEST_CASE("patterns match by byte") {
  const std::vector<std::string> keys{"hello", "hallo", "h!llo", "a*b", "/x/y/", ""};
  const auto [pattern, expected] = GENERATE(table<std::string, std::string>({
      {"h[^e]llo", "hallo;h!llo;"},
      {"h[!e]llo", "hello;h!llo;"},
      {"h[e-a]llo", "hello;hallo;"},
      {"a\\*b", "a*b;"},
      {"/x*", "/x/y/;"},
      {"*ell*", "hello;"},
      {"*allo", "hallo;"},
      {"", ";"},
      {"*", "hello;hallo;h!llo;a*b;/x/y/;;"},
      {"**", "hello;hallo;h!llo;a*b;/x/y/;"},
  }));
  CHECK(keys_matching(pattern, keys) == expected);
}

TEST_CASE("malformed patterns mean what they do in Redis") {
  const std::vector<std::string> keys{"a", "b", "-", "]", "\\", "a\\", "\x80", "\xf0"};
  const auto [pattern, expected] = GENERATE(table<std::string, std::string>({
      {"[", ""},
      {"[]", ""},
      {"[]]", ""},
      {"[^", "a;b;-;];\\;\x80;\xf0;"},
      {"[a", "a;"},
      {"[a-", "a;-;"},
      {"[a-]", "a;];"},
      {"[\\", "\\;"},
      {"[\\]", "];"},
      {"[\\a-c]", "a;-;"},
      {"\\", "\\;"},
      {"a\\", "a\\;"},
      {"[\x80-\xf0]", "\x80;\xf0;"},
      {"[a-\xf0]", "a;-;];\\;\xf0;"},
  }));
  CHECK(keys_matching(pattern, keys) == expected);
}

TEST_CASE("a pattern can ignore case") {
  CHECK(Glob("[P-R]ORT*", true).matches("port"));
  CHECK(Glob("p[n-p]rt", true).matches("PORT"));
  CHECK(!Glob("[^P]ort", true).matches("port"));
  CHECK(!Glob("PORT").matches("port"));
}

TEST_CASE("a pattern tells when it needs no search") {
  CHECK(Glob().matches_everything());
  CHECK(!Glob("a*").matches_everything());
  CHECK(Glob("a\\*b").literal() == "a*b");
  CHECK(!Glob("a?").literal());
}

TEST_CASE("random patterns match as an exhaustive search does") {
  Random random(1);
  int matched = 0;
  for (int round = 0; round < 3000; ++round) {
    // Long patterns are cut from their text, or they would hardly ever match.
    const bool long_runs = round % 30 == 0;
    std::string text(1 + random.below(long_runs ? 300 : 9), 'a');
    for (char& byte : text) byte = "aab"[random.below(3)];
    std::string pattern = text.substr(random.below(text.size()), random.below(text.size() + 1));
    for (char& byte : pattern) {
      if (random.below(4) == 0) byte = '?';
      if (random.below(long_runs ? 100 : 3) == 0) byte = "*ab"[random.below(3)];
    }
    if (long_runs) pattern.insert(0, 1, '*').push_back('*');
    CAPTURE(pattern, text);
    const bool expected = matches_by_table(pattern, text);
    REQUIRE(Glob(pattern).matches(text) == expected);
    matched += expected;
  }
  CHECK(matched > 300);
}

TEST_CASE("patterns that defeat backtracking are answered") {
  std::string stars;
  for (int i = 0; i < 50'000; ++i) stars += "a*";
  const std::string text(200'000, 'a');
  CHECK(!Glob(stars + "a").matches(text + "b"));
  CHECK(!Glob(stars + "b*").matches(text));
  CHECK(!Glob("*" + std::string(100'000, 'a') + "b*").matches(text));
  CHECK(Glob("*" + std::string(1000, '?') + "b*").matches(text + "b"));
}

}  // namespace
}  // namespace trawl
