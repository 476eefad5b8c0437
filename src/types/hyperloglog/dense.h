#pragma once

#include <span>
#include <string_view>

#include "base/instructions.h"
#include "types/hyperloglog/registers.h"

/// The dense body of a sketch: six bits to a register, lowest bit first.
namespace trawl::hll::dense {

constexpr size_t body_size = register_count * 6 / 8;

/// Returns whether the register was lower.
bool raise(std::span<char> body, Observation observation);

/// Raises each of `registers` to the body's.
void merge_into(std::string_view body, Registers& registers, Instructions instructions = Instructions::best);

void pack(const Registers& registers, std::span<char> body, Instructions instructions = Instructions::best);

}  // namespace trawl::hll::dense
