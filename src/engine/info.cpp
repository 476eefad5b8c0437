#include "engine/info.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/hash.h"
#include "base/numbers.h"
#include "base/short_bytes.h"
#include "base/text.h"

namespace trawl {

void Info::set(std::string_view section, std::string_view name, std::string_view value) {
  Section& home = section_named(section);
  if (!home.is_wanted) return;
  const auto field = home.find(name);
  if (field == home.fields.end()) return home.append(name, value);
  home.lines.replace(field->value_start(), field->value_size, on_one_line(value));
  for (auto later = field + 1; later != home.fields.end(); ++later) {
    later->start = later->start + value.size() - field->value_size;
  }
  field->value_size = value.size();
}

void Info::add(std::string_view section, std::string_view name, std::string_view value) {
  Section& home = section_named(section);
  if (home.is_wanted) home.append(name, value);
}

void Info::add_bytes(std::string_view section, std::string_view name, size_t bytes) {
  Section& home = section_named(section);
  if (!home.is_wanted) return;
  if (const auto field = home.find(name); field != home.fields.end()) {
    bytes += parse_unsigned(lines(section).substr(field->value_start(), field->value_size)).value_or(0);
  }
  set(section, name, bytes);
  set(section, std::string(name) + "_human", human_bytes(bytes));
}

std::vector<std::string_view> Info::sections() const {
  std::vector<std::string_view> names;
  for (const Section& section : sections_) {
    if (!section.fields.empty()) names.emplace_back(section.name);
  }
  return names;
}

std::string_view Info::lines(std::string_view section) const {
  const auto found = std::ranges::find(sections_, section, &Section::name);
  return found != sections_.end() ? found->lines : std::string_view();
}

std::vector<Info::Field>::iterator Info::Section::find(std::string_view field_name) {
  if (!names[hash_bytes(field_name, 0) % names.size()]) return fields.end();
  return std::ranges::find_if(fields, [&](const Field& field) {
    return equal_bytes({&lines[field.start], field.name_size}, field_name);
  });
}

void Info::Section::append(std::string_view field_name, std::string_view value) {
  fields.push_back({lines.size(), field_name.size(), value.size()});
  names.set(hash_bytes(field_name, 0) % names.size());
  lines.append(field_name) += ':';
  for (const char byte : value) lines += breaks_line(byte) ? ' ' : byte;
  lines += '\r';
  lines += '\n';
}

Info::Section& Info::section_named(std::string_view name) {
  const auto has_name = [&](const Section& section) { return equal_bytes(section.name, name); };
  if (!sections_.empty() && has_name(sections_[last_used_])) return sections_[last_used_];
  last_used_ = std::ranges::find_if(sections_, has_name) - sections_.begin();
  if (last_used_ < sections_.size()) return sections_[last_used_];
  sections_.reserve(16);
  Section& added = sections_.emplace_back(Section{std::string(name), is_wanted_(name)});
  added.lines.reserve(added.is_wanted ? 3000 : 0);
  added.fields.reserve(added.is_wanted ? 80 : 0);
  return added;
}

std::string human_bytes(size_t bytes) {
  if (bytes < 1024) return fmt::format("{}B", bytes);
  constexpr std::string_view units = "KMGTPE";
  size_t unit = 0;
  double amount = static_cast<double>(bytes) / 1024;
  for (; amount >= 1024; ++unit) amount /= 1024;
  return fmt::format("{:.2f}{}", amount, units[unit]);
}

}  // namespace trawl
