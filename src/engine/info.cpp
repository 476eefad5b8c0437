#include "engine/info.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "base/text.h"

namespace trawl {

void Info::set(std::string_view section, std::string_view name, std::string_view value) {
  std::string one_line = on_one_line(value);
  for (Field& field : fields_) {
    if (field.name != name || field.section != section) continue;
    field.value = std::move(one_line);
    return;
  }
  fields_.push_back({std::string(section), std::string(name), std::move(one_line)});
}

void Info::add(std::string_view section, std::string_view name, std::string_view value) {
  fields_.push_back({std::string(section), std::string(name), std::string(value)});
}

void Info::add_bytes(std::string_view section, std::string_view name, size_t bytes) {
  for (const Field& field : fields_) {
    if (field.name == name && field.section == section) bytes += parse_unsigned(field.value).value_or(0);
  }
  set(section, name, bytes);
  set(section, fmt::format("{}_human", name), human_bytes(bytes));
}

std::vector<std::string_view> Info::sections() const {
  std::vector<std::string_view> names;
  for (const Field& field : fields_) {
    if (std::find(names.begin(), names.end(), field.section) == names.end()) {
      names.emplace_back(field.section);
    }
  }
  return names;
}

std::string Info::lines(std::string_view section) const {
  std::string text;
  for (const Field& field : fields_) {
    if (field.section == section) text.append(field.name).append(":").append(field.value).append("\r\n");
  }
  return text;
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
