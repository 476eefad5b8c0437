#include "base/loose_number.h"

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

}  // namespace trawl
