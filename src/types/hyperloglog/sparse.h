#pragma once

#include <string>
#include <string_view>

#include "types/hyperloglog/registers.h"

/// The sparse body of a sketch: runs of equal registers, each written as one of
///
///     00llllll            up to 64 zeros
///     01llllll llllllll   up to 16,384 zeros
///     1rrrrrll            up to 4 registers of a rank up to 32
///
/// where lengths and ranks are stored less one. Any client can SET such a string, so none is trusted: runs
/// that do not cover the registers fail the command.
namespace trawl::hll::sparse {

enum class Outcome : uint8_t { unchanged, raised, outgrown };

std::string empty_body();

/// Where a run starts.
struct Place {
  size_t offset = 0;  // In the body.
  size_t first_register = 0;
};

/// Edits the body that starts at `body_offset`. It is outgrown, and left as it was, if the rank is too high
/// for it or if `bytes` would grow past `size_limit`. The search for the register starts at `near`, which is
/// moved on, so that raising many in order takes one pass.
Outcome raise(std::string& bytes, size_t body_offset, Observation observation, size_t size_limit,
              Place& near);

/// Raises each of `registers` to the body's.
void merge_into(std::string_view body, Registers& registers);

Histogram histogram(std::string_view body);

/// The runs in PFDEBUG DECODE's notation.
std::string describe(std::string_view body);

}  // namespace trawl::hll::sparse
