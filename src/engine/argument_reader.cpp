#include "engine/argument_reader.h"

#include <fmt/core.h>

#include "base/numbers.h"

namespace trawl {

Arguments ArgumentReader::texts(size_t count) {
  if (count > left()) fail(errors::syntax);
  next_ += count;
  return all_.subspan(next_ - count, count);
}

size_t ArgumentReader::one_of(std::initializer_list<std::string_view> keywords, std::string_view error) {
  for (size_t index = 0; index < keywords.size(); ++index) {
    if (take(keywords.begin()[index])) return index;
  }
  fail(error);
}

int64_t ArgumentReader::integer(std::string_view error) {
  const auto value = parse_integer(text());
  if (!value) fail(error);
  return *value;
}

int64_t ArgumentReader::integer(int64_t min, int64_t max, std::string_view error) {
  const int64_t value = integer(error.empty() ? errors::not_integer : error);
  if (value >= min && value <= max) return value;
  if (!error.empty()) fail(error);
  fail(fmt::format("ERR value is out of range, value must between {} and {}", min, max));
}

double ArgumentReader::real(std::string_view error) {
  const auto value = parse_double(text());
  if (!value) fail(error);
  return *value;
}

}  // namespace trawl
