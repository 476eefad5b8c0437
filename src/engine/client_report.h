#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "engine/client.h"

namespace trawl {

/// A client's line of CLIENT LIST. What Redis has comes in Redis's order, and the rest after it.
class ClientReport {
 public:
  ClientReport();

  /// `name` must be a constant.
  void set(std::string_view name, std::string_view value);

  template <std::integral Integer>
  void set(std::string_view name, Integer value) {
    std::array<char, 20> digits;
    set(name, std::string_view(digits.data(), std::to_chars(digits.begin(), digits.end(), +value).ptr));
  }

  void set_flag(char letter, bool is_set) {
    if (is_set) flags_ += letter;
  }

  /// As the line gives them.
  std::string flags() const;
  std::string line(Dialect dialect) &&;

 private:
  struct Field {
    std::string_view name;
    size_t start;  // In `values_`.
    size_t size;
  };

  std::vector<Field> fields_;
  std::string values_;
  std::string flags_;
};

ClientReport describe_client(const Client& client);

/// The line, without its end.
std::string report_client(const Client& client);

}  // namespace trawl
