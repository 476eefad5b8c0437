#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/client.h"

namespace trawl {

/// A client's line of CLIENT LIST. What Redis has comes in Redis's order, and the rest after it.
class ClientReport {
 public:
  /// `name` must be a constant.
  void set(std::string_view name, std::string_view value) { fields_.emplace_back(name, value); }

  template <std::integral Integer>
  void set(std::string_view name, Integer value) {
    set(name, std::to_string(value));
  }

  void set_flag(char letter, bool is_set) {
    if (is_set) flags_ += letter;
  }

  /// As the line gives them.
  std::string flags() const;
  std::string line(Dialect dialect) &&;

 private:
  std::vector<std::pair<std::string_view, std::string>> fields_;
  std::string flags_;
};

ClientReport describe_client(const Client& client);

/// The line, without its end.
std::string report_client(const Client& client);

}  // namespace trawl
