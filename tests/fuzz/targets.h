#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Each target takes any bytes, and ends the process if it finds a fault. README.md says what they check.
namespace trawl::fuzz {

void fuzz_resp(std::string_view input);
void fuzz_glob(std::string_view input);
void fuzz_config(std::string_view input);
void fuzz_aof(std::string_view input);
void fuzz_rdb(std::string_view input);
void fuzz_packing(std::string_view input);
void fuzz_jsonpath(std::string_view input);
void fuzz_json(std::string_view input);
void fuzz_vector_filter(std::string_view input);
void fuzz_series_filter(std::string_view input);
void fuzz_series_chunks(std::string_view input);
void fuzz_commands(std::string_view input);

/// Changes an input of fuzz_commands() by whole words and lines.
std::string mutate_commands(std::string_view input, uint64_t seed);

/// `detail` is printed with the broken promise.
void require(bool holds, std::string_view promise, std::string_view detail = {});

}  // namespace trawl::fuzz
