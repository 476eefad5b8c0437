#include <string>
#include <vector>

#include "base/error.h"
#include "fuzz/targets.h"
#include "types/vector_set/filter.h"

namespace trawl::fuzz {

void fuzz_vector_filter(std::string_view input) {
  // Blocks of just their size, so that a read past the end of either is caught.
  const std::string_view line = input.substr(0, input.find('\n'));
  const std::vector<char> expression(line.begin(), line.end());
  const std::vector<char> rest(input.begin() + line.size(), input.end());
  const std::string_view attributes(rest.data(), rest.size());
  try {
    vset::Filter filter(std::string_view(expression.data(), expression.size()));
    const bool matches = filter.matches(attributes);
    filter.matches(R"({"n":1,"s":"a\n","l":["\\",2]})");
    require(filter.matches(attributes) == matches, "an element's match does not depend on those before",
            input);
    const std::string either = "( " + std::string(line) + " ) or 1";
    require(!matches || vset::Filter(either).matches(attributes), "a wider filter keeps a match", input);
  } catch (const CommandError& error) {
    require(std::string_view(error.what()).find("FILTER expression") != std::string_view::npos,
            "a refusal names the filter", error.what());
  }
}

}  // namespace trawl::fuzz
