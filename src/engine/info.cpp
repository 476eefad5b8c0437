#include "engine/info.h"

#include <algorithm>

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

std::string_view Info::get(std::string_view section, std::string_view name) const {
  for (const Field& field : fields_) {
    if (field.name == name && field.section == section) return field.value;
  }
  return {};
}

std::string Info::lines(std::string_view section) const {
  std::string text;
  for (const Field& field : fields_) {
    if (field.section == section) text.append(field.name).append(":").append(field.value).append("\r\n");
  }
  return text;
}

}  // namespace trawl
