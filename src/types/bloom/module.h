#pragma once

#include <cstdint>

#include "config/module.h"

namespace trawl {

class Catalog;
extern const Module bloom_module;

namespace bloom {

constexpr int64_t most_capacity = 1 << 30;
constexpr int64_t most_expansion = 32768;
constexpr int64_t most_bucket_size = 255;
constexpr int64_t most_iterations = 65535;

/// A higher rate that is asked for is taken as this one.
constexpr double highest_error_rate = 0.25;

struct FilterSettings {
  double bf_error_rate = 0.01;
  int64_t bf_initial_size = 100;
  int64_t bf_expansion_factor = 2;
  int64_t cf_bucket_size = 2;
  int64_t cf_initial_size = 1024;
  int64_t cf_max_iterations = 20;
  int64_t cf_expansion_factor = 1;
  int64_t cf_max_expansions = 32;
};

void add_bloom_filters(Catalog& catalog);
void add_cuckoo_filters(Catalog& catalog);
void add_count_min_sketches(Catalog& catalog);
void add_top_k(Catalog& catalog);
void add_t_digests(Catalog& catalog);

}  // namespace bloom
}  // namespace trawl
