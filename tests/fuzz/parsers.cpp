// The targets that need no engine.

#include <algorithm>
#include <vector>

#include "base/glob.h"
#include "base/text.h"
#include "config/error.h"
#include "config/reader.h"
#include "config/table.h"
#include "config/text_file.h"
#include "features/persistence/aof/log_parser.h"
#include "features/persistence/aof/manifest.h"
#include "fuzz/targets.h"
#include "resp/reply.h"
#include "resp/request_parser.h"

namespace trawl::fuzz {
namespace {

/// The requests in `input`, written out again, when it arrives `step` bytes at a time. Then any error.
std::string parse_in_steps(std::string_view input, size_t step, const RequestLimits& limits) {
  RequestParser parser;
  Reply requests;
  try {
    for (size_t arrived = 0, start = 0; arrived < input.size();) {
      arrived = std::min(arrived + step, input.size());
      for (size_t length = 1; length > 0; start += length) {
        // A block of just this size, so that a read past what has arrived is caught.
        const std::vector<char> buffer(input.begin() + start, input.begin() + arrived);
        std::vector<std::string_view> arguments;
        length = parser.parse({buffer.data(), buffer.size()}, limits, arguments);
        if (length > 0) requests.bulks(arguments);
      }
    }
  } catch (const ProtocolError& error) {
    requests.error(error.what());
  }
  return std::string(requests.view());
}

/// `include` and `dir` would look at the machine's files.
bool names_a_file(const std::string& line) {
  const auto words = split_words(line);
  if (!words || words->empty()) return false;
  return equals_ignoring_case(words->front(), "include") || equals_ignoring_case(words->front(), "dir");
}

const Setting* setting_on(const std::string& line) {
  const auto words = split_words(line);
  return words && !words->empty() ? find_setting(words->front()) : nullptr;
}

void check_reads_back(const Setting& setting, const Settings& settings) {
  const std::string printed = setting.print(settings);
  Settings copy = settings;
  try {
    setting.assign(copy, printed);
  } catch (const ConfigError&) {
    require(false, "a setting accepts its own value", setting.name);
  }
  require(setting.print(copy) == printed, "a setting reads back", setting.name);
}

size_t sound_size_of_log(std::string_view log) {
  LogParser parser(log);
  while (parser.next()) {
    for (const LogParser::Request& request : parser.requests()) {
      require(!parser.arguments(request).empty(), "a logged request has a name");
    }
  }
  return parser.sound_size();
}

}  // namespace

void fuzz_resp(std::string_view input) {
  const RequestLimits limits{.authenticated = input.size() % 4 != 0};
  const std::string whole = parse_in_steps(input, input.size(), limits);
  require(parse_in_steps(input, 1 + input.size() % 7, limits) == whole, "splitting changes no request",
          whole);
}

void fuzz_glob(std::string_view input) {
  const std::string pattern(input.substr(0, input.find('\n')));
  const std::string text(input.substr(std::min(pattern.size() + 1, input.size())));
  // As in Redis, the empty text is a case of its own.
  if (input.empty()) return;
  const bool ignore_case = input.size() % 2 == 0;
  const Glob glob(pattern, ignore_case);
  if (glob.matches(text)) {
    require(Glob("*" + pattern, ignore_case).matches(input), "a star takes any start");
    require(glob.literal().value_or(text) == text, "a literal matches itself alone");
  }
  std::string escaped = "*";
  for (const char byte : text) escaped += {'\\', byte};
  require(Glob(escaped + "*", ignore_case).matches(input), "an escaped text is found");
}

void fuzz_config(std::string_view input) {
  std::vector<std::string> lines;
  Settings settings;
  try {
    lines = decode_lines(input);
    // The search for the nearest name is slow under the sanitizers, so few inputs keep their other lines.
    const bool keeps_others = input.size() % 128 == 0;
    std::erase_if(lines, [&](const std::string& line) {
      return names_a_file(line) || (!keeps_others && setting_on(line) == nullptr);
    });
    ConfigReader(settings).read_lines("input", lines);
  } catch (const ConfigError&) {
    return;
  }
  for (const std::string& line : lines) {
    if (const Setting* setting = setting_on(line)) check_reads_back(*setting, settings);
  }
}

void fuzz_aof(std::string_view input) {
  std::string manifest;
  size_t sound_size = 0;
  try {
    if (input.starts_with("file")) {
      manifest = Manifest::parse(input).text();
    } else {
      sound_size = sound_size_of_log(input);
    }
  } catch (const LogDamage& damage) {
    return require(damage.offset() <= input.size(), "damage lies inside the file");
  }
  if (!manifest.empty()) require(Manifest::parse(manifest).text() == manifest, "a manifest reads back");
  require(sound_size_of_log(input.substr(0, sound_size)) == sound_size, "a trimmed log is whole");
}

}  // namespace trawl::fuzz
