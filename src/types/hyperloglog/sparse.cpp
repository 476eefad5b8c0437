#include "types/hyperloglog/sparse.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"

namespace trawl::hll::sparse {
namespace {

constexpr std::string_view corrupt_sketch = "INVALIDOBJ Corrupted HLL object detected";

constexpr uint8_t highest_rank = 32;
constexpr size_t longest_ranked_run = 4;
constexpr size_t longest_short_zero_run = 64;

struct Run {
  uint8_t rank = 0;
  size_t length = 0;
  size_t encoded_size = 0;
};

inline Run run_at(std::string_view bytes, size_t offset) {
  if (offset >= bytes.size()) fail(corrupt_sketch);
  const size_t code = static_cast<uint8_t>(bytes[offset]);
  if (code >= 0x80) return {static_cast<uint8_t>((code >> 2 & 31) + 1), (code & 3) + 1, 1};
  if (code < 0x40) return {0, code + 1, 1};
  // Redis reads a cut-off run as if a zero byte followed.
  const size_t low = offset + 1 < bytes.size() ? static_cast<uint8_t>(bytes[offset + 1]) : 0;
  return {0, ((code & 63) << 8 | low) + 1, 2};
}

std::string encode_run(uint8_t rank, size_t length) {
  if (length == 0) return {};
  if (rank != 0) return {static_cast<char>(0x80 | (rank - 1U) << 2 | (length - 1))};
  if (length <= longest_short_zero_run) return {static_cast<char>(length - 1)};
  return {static_cast<char>(0x40 | (length - 1) >> 8), static_cast<char>(length - 1)};
}

/// Calls `visit(first_register, run)` for each run.
template <class Visit>
void for_each_run(std::string_view body, const Visit& visit) {
  size_t first = 0;
  for (size_t offset = 0; offset < body.size();) {
    const Run run = run_at(body, offset);
    if (first + run.length > register_count) fail(corrupt_sketch);
    visit(first, run);
    first += run.length;
    offset += run.encoded_size;
  }
  if (first != register_count) fail(corrupt_sketch);
}

/// Joins neighbours of one rank. Looking exactly this far gives the same bytes as Redis.
void join_runs_from(std::string& bytes, size_t offset) {
  for (int steps = 5; steps > 0; --steps) {
    const Run run = run_at(bytes, offset);
    if (offset + run.encoded_size >= bytes.size()) return;
    const Run next = run_at(bytes, offset + run.encoded_size);
    if (run.rank != 0 && run.rank == next.rank && run.length + next.length <= longest_ranked_run) {
      bytes.replace(offset, 2, encode_run(run.rank, run.length + next.length));
    } else {
      offset += run.encoded_size;
    }
  }
}

}  // namespace

std::string empty_body() { return encode_run(0, register_count); }

Outcome raise(std::string& bytes, size_t body_offset, Observation observation, size_t size_limit,
              Place& near) {
  if (observation.rank > highest_rank) return Outcome::outgrown;

  // The run before the register's must be found too.
  if (observation.index < near.first_register + run_at(bytes, body_offset + near.offset).length) near = {};
  size_t offset = body_offset + near.offset;
  size_t before = observation.index - near.first_register;
  Run run = run_at(bytes, offset);
  while (before >= run.length) {
    near = {offset - body_offset, observation.index - before};
    before -= run.length;
    offset += run.encoded_size;
    run = run_at(bytes, offset);
  }
  if (run.rank >= observation.rank) return Outcome::unchanged;

  const std::string split = encode_run(run.rank, before) + encode_run(observation.rank, 1) +
                            encode_run(run.rank, run.length - before - 1);
  if (split.size() > run.encoded_size && bytes.size() + split.size() - run.encoded_size > size_limit) {
    return Outcome::outgrown;
  }
  bytes.replace(offset, run.encoded_size, split);
  join_runs_from(bytes, body_offset + near.offset);
  return Outcome::raised;
}

void merge_into(std::string_view body, Registers& registers) {
  for_each_run(body, [&](size_t first, const Run& run) {
    if (run.rank == 0) return;
    for (size_t index = first; index < first + run.length; ++index) {
      registers[index] = std::max(registers[index], run.rank);
    }
  });
}

Histogram histogram(std::string_view body) {
  Histogram counts{};
  for_each_run(body, [&](size_t, const Run& run) { counts[run.rank] += static_cast<uint32_t>(run.length); });
  return counts;
}

std::string describe(std::string_view body) {
  std::string text;
  for (size_t offset = 0; offset < body.size();) {
    const Run run = run_at(body, offset);
    if (offset != 0) text += ' ';
    text += run.rank != 0 ? fmt::format("v:{},{}", run.rank, run.length)
                          : fmt::format("{}:{}", run.encoded_size == 1 ? 'z' : 'Z', run.length);
    offset += run.encoded_size;
  }
  return text;
}

}  // namespace trawl::hll::sparse
