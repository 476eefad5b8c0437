#pragma once

#include "engine/call.h"
#include "types/vector_set/vector_set.h"

namespace trawl::vset {

constexpr std::string_view bad_vector = "ERR invalid vector specification";

/// Reads `FP32 blob` or `VALUES count value...`.
std::vector<float> read_vector(ArgumentReader& args);
size_t read_effort(ArgumentReader& args);

[[noreturn]] void fail_dimensions(size_t given, const VectorSet& set);
std::vector<float> project(std::span<const float> values, const Projection& projection);

/// From 1 for the same direction to 0 for the opposite one.
inline double score_of(float distance) { return 1 - static_cast<double>(distance) / 2; }

void vsim(Call& call);

}  // namespace trawl::vset
