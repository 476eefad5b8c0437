// libFuzzer's entry points. TRAWL_FUZZ names the target, so that one program serves for them all.

#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "base/text.h"
#include "fuzz/targets.h"

namespace trawl::fuzz {
namespace {

struct Target {
  std::string_view name;
  void (*run)(std::string_view input);
};

constexpr std::array<Target, 12> targets{{{"resp", fuzz_resp},
                                          {"glob", fuzz_glob},
                                          {"config", fuzz_config},
                                          {"aof", fuzz_aof},
                                          {"rdb", fuzz_rdb},
                                          {"packing", fuzz_packing},
                                          {"jsonpath", fuzz_jsonpath},
                                          {"json", fuzz_json},
                                          {"vector_filter", fuzz_vector_filter},
                                          {"series_filter", fuzz_series_filter},
                                          {"series_chunks", fuzz_series_chunks},
                                          {"commands", fuzz_commands}}};

const Target& chosen_target() {
  static const char* const name = std::getenv("TRAWL_FUZZ");
  for (const Target& target : targets) {
    if (name != nullptr && target.name == name) return target;
  }
  std::fputs("Set TRAWL_FUZZ to one of:", stderr);
  for (const Target& target : targets) fmt::print(stderr, " {}", target.name);
  std::fputs("\n", stderr);
  std::_Exit(EXIT_FAILURE);
}

/// The numbers that an engine compares can't be put back into lines of text, and noting them is slow.
bool notes_comparisons = false;

}  // namespace

void require(bool holds, std::string_view promise, std::string_view detail) {
  constexpr size_t longest_detail = 400;
  if (holds) return;
  fmt::print(stderr, "Broken promise: {}: {}\n", promise, quote(detail.substr(0, longest_detail)));
  std::abort();
}

}  // namespace trawl::fuzz

// libFuzzer and the linker chose the names.
// NOLINTBEGIN(readability-identifier-naming, bugprone-reserved-identifier)
extern "C" {

size_t LLVMFuzzerMutate(char* data, size_t size, size_t capacity);

int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  using namespace trawl::fuzz;
  notes_comparisons = chosen_target().run != fuzz_commands;
  return 0;
}

#define TRAWL_WRAP_COMPARISON(name, bits)                                                        \
  void __real___sanitizer_cov_trace_##name(uint##bits##_t, uint##bits##_t);                      \
  __attribute__((no_sanitize("address", "undefined"))) void __wrap___sanitizer_cov_trace_##name( \
      uint##bits##_t left, uint##bits##_t right) {                                               \
    if (trawl::fuzz::notes_comparisons) __real___sanitizer_cov_trace_##name(left, right);        \
  }

TRAWL_WRAP_COMPARISON(cmp8, 64)
TRAWL_WRAP_COMPARISON(const_cmp1, 8)
TRAWL_WRAP_COMPARISON(const_cmp4, 32)
TRAWL_WRAP_COMPARISON(const_cmp8, 64)

int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  trawl::fuzz::chosen_target().run({data, size});
  return 0;
}

size_t LLVMFuzzerCustomMutator(char* data, size_t size, size_t capacity, unsigned seed) {
  using namespace trawl::fuzz;
  if (chosen_target().run != fuzz_commands || seed % 4 == 0) return LLVMFuzzerMutate(data, size, capacity);
  return mutate_commands({data, size}, seed).copy(data, capacity);
}
}
// NOLINTEND(readability-identifier-naming, bugprone-reserved-identifier)
