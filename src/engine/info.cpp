#include "engine/info.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>
#include <utility>

#include "base/short_bytes.h"

namespace trawl {
namespace {

constexpr size_t longest_info_integer = 20;
constexpr size_t longest_info_decimal = std::numeric_limits<double>::max_exponent10 + 5;

char* write_text(char* out, std::string_view text) {
  copy_bytes(out, text);
  return out + text.size();
}

char* write_two_decimals(char* out, double value) {
  return std::to_chars(out, out + longest_info_decimal, value, std::chars_format::fixed, 2).ptr;
}

char* write_human_bytes(char* out, size_t bytes) {
  if (bytes < 1024) return write_text(std::to_chars(out, out + longest_info_integer, bytes).ptr, "B");
  constexpr std::string_view units = "KMGTPE";
  size_t unit = 0;
  double amount = static_cast<double>(bytes) / 1024;
  for (; amount >= 1024; ++unit) amount /= 1024;
  return write_text(write_two_decimals(out, amount), units.substr(unit, 1));
}

}  // namespace

template <class Write>
void Info::Section::append_line(std::string_view field, std::string_view suffix, size_t longest,
                                const Write& write) {
  char* const start = lines.room(field.size() + suffix.size() + longest + 2).data();
  char* const value = write_text(write_text(start, field), suffix);
  lines.commit(write_text(write(value), "\r\n") - start);
}

void Info::Section::append(std::string_view field, std::string_view value) {
  append_line(field, ":", value.size(), [&](char* out) {
    return std::replace_copy_if(value.begin(), value.end(), out, breaks_line, ' ');
  });
}

void Info::Section::append_integer(std::string_view field, int64_t value) {
  append_line(field, ":", longest_info_integer,
              [&](char* out) { return std::to_chars(out, out + longest_info_integer, value).ptr; });
}

void Info::Section::append_integer(std::string_view field, uint64_t value) {
  append_line(field, ":", longest_info_integer,
              [&](char* out) { return std::to_chars(out, out + longest_info_integer, value).ptr; });
}

void Info::Section::append_decimal(std::string_view field, double value, std::string_view unit) {
  append_line(field, ":", longest_info_decimal + unit.size(),
              [&](char* out) { return write_text(write_two_decimals(out, value), unit); });
}

void Info::Section::append_bytes(std::string_view field, size_t bytes) {
  append_integer(field, uint64_t{bytes});
  append_line(field, "_human:", longest_info_decimal,
              [&](char* out) { return write_human_bytes(out, bytes); });
}

void Info::narrow_to(std::span<const std::string_view> sections) {
  possible_ = 0;
  for (const std::string_view section : sections) possible_ |= bit_of(section);
}

void Info::add_bytes(std::string_view section, std::string_view name, size_t bytes) {
  Section* home = lines_for(section);
  if (home == nullptr) return;
  for (auto& [known, count] : home->shared_counts) {
    if (known != name) continue;
    count += bytes;
    return;
  }
  home->shared_counts.emplace_back(name, bytes);
}

void Info::replace(std::string_view section, std::string_view name, std::string_view value) {
  Section* home = lines_for(section);
  if (home == nullptr) return;
  const std::string before = '\n' + std::string(home->lines.view());
  const size_t start = before.find('\n' + std::string(name) + ':');
  if (start == std::string::npos) return home->append(name, value);
  home->lines.truncate(start);
  home->append(name, value);
  home->lines.append(std::string_view(before).substr(before.find('\n', start + 1) + 1));
}

std::vector<std::string_view> Info::sections() const {
  std::vector<std::string_view> names;
  for (const Section& section : sections_) {
    if (!section.lines.empty() || !section.shared_counts.empty()) names.emplace_back(section.name);
  }
  return names;
}

std::string_view Info::lines(std::string_view section) {
  for (Section& each : sections_) {
    if (!equals_ignoring_case(each.name, section)) continue;
    for (const auto& [name, count] : std::exchange(each.shared_counts, {})) each.append_bytes(name, count);
    return each.lines.view();
  }
  return {};
}

Info::Section* Info::wanted_section(std::string_view name) {
  const auto has_name = [&](const Section& section) { return equal_bytes(section.name, name); };
  if (last_used_ == nullptr || !has_name(*last_used_)) {
    const auto found = std::ranges::find_if(sections_, has_name);
    last_used_ = found != sections_.end() ? &*found : &sections_.emplace_back(name, is_wanted_(name));
  }
  return last_used_->is_wanted ? last_used_ : nullptr;
}

std::string human_bytes(size_t bytes) {
  std::array<char, longest_info_decimal> text;
  return {text.data(), write_human_bytes(text.data(), bytes)};
}

}  // namespace trawl
