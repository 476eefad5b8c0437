#include "types/bloom/module.h"

#include <fmt/core.h>

#include "base/numbers.h"
#include "config/error.h"

namespace trawl {
namespace bloom {
namespace {

[[noreturn]] void refuse_unreadable(std::string_view setting) {
  throw ConfigError(fmt::format("Invalid value for `{}`", setting));
}

double parse_error_rate(std::string_view text) {
  const auto rate = parse_double(text);
  if (!rate) refuse_unreadable("bf-error-rate");
  if (*rate <= 0 || *rate >= 1) {
    throw ConfigError("Value for `bf-error-rate` must be in the range (0.000000, 1.000000)");
  }
  return std::min(*rate, highest_error_rate);
}

std::string print_error_rate(double rate) { return std::string(NumberText(rate).view()); }

/// An integer setting, whose errors are in the module's words and not in Redis's.
struct Bounded {
  std::string_view name;
  int64_t FilterSettings::*member;
  int64_t min;
  int64_t max;
  std::string_view syntax;

  int64_t parse(std::string_view text) const {
    const auto value = parse_integer(text);
    if (!value) refuse_unreadable(name);
    if (*value < min || *value > max) {
      throw ConfigError(fmt::format("Value for `{}` must be in the range [{}, {}]", name, min, max));
    }
    return *value;
  }
};

template <const Bounded& bounded>
constexpr Setting bounded_row(std::string_view summary) {
  const form::Custom form{
      bounded.syntax,
      [](Settings& settings, std::string_view text) {
        settings.change<FilterSettings>().*bounded.member = bounded.parse(text);
      },
      [](const Settings& settings) { return std::to_string(settings.of<FilterSettings>().*bounded.member); }};
  return {bounded.name, form, Setting::per_engine, summary};
}

// clang-format off
constexpr Bounded bf_initial_size{"bf-initial-size", &FilterSettings::bf_initial_size, 1, most_capacity, "1 to 1073741824"};
constexpr Bounded bf_expansion_factor{"bf-expansion-factor", &FilterSettings::bf_expansion_factor, 0, most_expansion, "0 to 32768"};
constexpr Bounded cf_bucket_size{"cf-bucket-size", &FilterSettings::cf_bucket_size, 1, most_bucket_size, "1 to 255"};
constexpr Bounded cf_initial_size{"cf-initial-size", &FilterSettings::cf_initial_size, 2, most_capacity, "2 to 1073741824"};
constexpr Bounded cf_max_iterations{"cf-max-iterations", &FilterSettings::cf_max_iterations, 1, most_iterations, "1 to 65535"};
constexpr Bounded cf_expansion_factor{"cf-expansion-factor", &FilterSettings::cf_expansion_factor, 0, most_expansion, "0 to 32768"};
constexpr Bounded cf_max_expansions{"cf-max-expansions", &FilterSettings::cf_max_expansions, 1, 65536, "1 to 65536"};

constexpr std::array filter_rows{
    Setting{"bf-error-rate", form::own<&FilterSettings::bf_error_rate, parse_error_rate, print_error_rate>("between 0 and 1"),
            Setting::per_engine, "A new Bloom filter's share of false positives. More than 0.25 counts as 0.25."},
    bounded_row<bf_initial_size>("How many items a new Bloom filter takes before it grows."),
    bounded_row<bf_expansion_factor>("How many times larger each further layer of a Bloom filter is. With 0 it never grows."),
    bounded_row<cf_bucket_size>("How many items share a bucket in a new cuckoo filter."),
    bounded_row<cf_initial_size>("How many items a new cuckoo filter has room for."),
    bounded_row<cf_max_iterations>("How many items a cuckoo filter moves to make room, before it grows."),
    bounded_row<cf_expansion_factor>("How many times larger each further layer of a cuckoo filter is. With 0 it never grows."),
    bounded_row<cf_max_expansions>("A cuckoo filter with this many layers takes no more items."),
};
// clang-format on

constexpr std::array filter_arguments{ModuleArgument{"ERROR_RATE", "bf-error-rate"},
                                      ModuleArgument{"INITIAL_SIZE", "bf-initial-size"},
                                      ModuleArgument{"CF_MAX_EXPANSIONS", "cf-max-expansions"}};

}  // namespace
}  // namespace bloom

const Module bloom_module{.name = "bf",
                          .version = 80800,
                          .options = "handle-io-errors",
                          .files = "redisbloom",
                          .title = "Bloom and cuckoo filters",
                          .settings = bloom::filter_rows,
                          .arguments = bloom::filter_arguments};

void add_bloom(Catalog& catalog) {
  bloom::add_bloom_filters(catalog);
  bloom::add_cuckoo_filters(catalog);
  bloom::add_count_min_sketches(catalog);
  bloom::add_top_k(catalog);
  bloom::add_t_digests(catalog);
}

}  // namespace trawl
