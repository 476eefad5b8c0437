// The linker sends the program's calls of malloc, realloc and new here, and the sanitizer still sees each
// block.

#include "fuzz/allocation.h"

#include <cstdlib>
#include <new>

namespace trawl::fuzz {
namespace {

thread_local uint32_t allocations_until_failure = 0;

bool allocation_fails() { return allocations_until_failure != 0 && --allocations_until_failure == 0; }

}  // namespace

FailingAllocation::FailingAllocation(uint32_t number) { allocations_until_failure = number; }
FailingAllocation::~FailingAllocation() { allocations_until_failure = 0; }

}  // namespace trawl::fuzz

// NOLINTBEGIN(readability-identifier-naming, bugprone-reserved-identifier): the linker chose the names.
extern "C" {

void* __real_malloc(size_t size);
void* __real_realloc(void* block, size_t size);
void* __real__Znwm(size_t size);

void* __wrap_malloc(size_t size) { return trawl::fuzz::allocation_fails() ? nullptr : __real_malloc(size); }

void* __wrap_realloc(void* block, size_t size) {
  return trawl::fuzz::allocation_fails() ? nullptr : __real_realloc(block, size);
}

void* __wrap__Znwm(size_t size) {
  // Past its limit, the sanitizer's operator new ends the process instead of throwing.
  constexpr size_t largest = 32 << 20;
  if (size > largest || trawl::fuzz::allocation_fails()) throw std::bad_alloc();
  return __real__Znwm(size);
}
}
// NOLINTEND(readability-identifier-naming, bugprone-reserved-identifier)
