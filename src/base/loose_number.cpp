#include "base/loose_number.h"

#include <cctype>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <string>

#include "base/numbers.h"

namespace trawl {

std::optional<double> parse_double_loosely(std::string_view text, OutOfRange out_of_range) {
  if (const auto value = parse_double(text)) return value;
  const std::string terminated(text);
  char* stop = nullptr;
  errno = 0;
  const double value = std::strtod(terminated.c_str(), &stop);
  if (*stop != '\0' || std::isnan(value)) return std::nullopt;
  if (errno == ERANGE && out_of_range == OutOfRange::refused) return std::nullopt;
  return value;
}

bool is_spaced_or_hexadecimal(std::string_view text) {
  return text.find_first_of("xX") != std::string_view::npos ||
         (!text.empty() && std::isspace(static_cast<unsigned char>(text.front())) != 0);
}

}  // namespace trawl
