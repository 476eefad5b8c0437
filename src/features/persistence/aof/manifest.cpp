#include "features/persistence/aof/manifest.h"

#include <fmt/core.h>

#include <set>

#include "base/numbers.h"
#include "base/text.h"
#include "features/persistence/aof/log_parser.h"

namespace trawl {
namespace {

struct ManifestLine {
  Manifest::Part part;
  std::string type;
};

/// Pairs of a key and a value, in any order. Keys that a later Redis may add are passed over.
ManifestLine parse_manifest_line(std::string_view text, size_t offset) {
  constexpr int64_t greatest_sequence = INT64_MAX / 2;
  const auto words = split_words(text);
  if (!words || words->size() % 2 != 0) throw LogDamage(offset, "expected pairs of a key and a value");
  ManifestLine line;
  for (size_t index = 0; index < words->size(); index += 2) {
    const std::string& key = (*words)[index];
    const std::string& value = (*words)[index + 1];
    if (equals_ignoring_case(key, "file")) line.part.name = value;
    if (equals_ignoring_case(key, "seq")) line.part.sequence = parse_integer(value).value_or(0);
    if (equals_ignoring_case(key, "type")) line.type = value;
  }
  if (line.part.name.empty() || line.part.sequence <= 0 || line.part.sequence > greatest_sequence) {
    throw LogDamage(offset, "expected a file and its sequence number");
  }
  if (line.part.name.find_first_of(std::string_view("/\0", 2)) != std::string::npos) {
    throw LogDamage(offset, "expected a file's name, not a path");
  }
  return line;
}

std::string manifest_line(const Manifest::Part& part, char type) {
  const std::string quoted = quote(part.name);
  const bool plain =
      quoted.size() == part.name.size() + 2 && part.name.find_first_of(" '") == std::string::npos;
  return fmt::format("file {} seq {} type {}\n", plain ? part.name : quoted, part.sequence, type);
}

}  // namespace

Manifest Manifest::parse(std::string_view text) {
  Manifest manifest;
  std::set<std::string> names;
  for (size_t offset = 0, end = 0; offset < text.size(); offset = end + 1) {
    end = text.find('\n', offset);
    if (end == std::string_view::npos) throw LogDamage(offset, "the last line is cut off");
    if (text[offset] == '#') continue;
    auto [part, type] = parse_manifest_line(text.substr(offset, end - offset), offset);
    if (!names.insert(part.name).second) throw LogDamage(offset, "a file is listed twice");
    if (type == "b") {
      if (manifest.base) throw LogDamage(offset, "a second base file");
      manifest.base = std::move(part);
    } else if (type == "i") {
      if (!manifest.increments.empty() && part.sequence <= manifest.increments.back().sequence) {
        throw LogDamage(offset, "the sequence numbers do not rise");
      }
      manifest.increments.push_back(std::move(part));
    } else if (type == "h") {
      manifest.history.push_back(std::move(part));
    } else {
      throw LogDamage(offset, "expected the type b, i or h");
    }
  }
  if (!manifest.base && manifest.increments.empty()) throw LogDamage(0, "it lists no file to load");
  return manifest;
}

std::string Manifest::text() const {
  std::string lines = base ? manifest_line(*base, 'b') : "";
  for (const Part& part : history) lines += manifest_line(part, 'h');
  for (const Part& part : increments) lines += manifest_line(part, 'i');
  return lines;
}

std::vector<Manifest::Part> Manifest::parts() const {
  std::vector<Part> all = increments;
  if (base) all.insert(all.begin(), *base);
  return all;
}

}  // namespace trawl
