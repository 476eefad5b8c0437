#pragma once

#include "store/value_type.h"

// A vector set as Redis saves it, with its graph:
//
//   dimensions, size, M << 8 | quantization, flags, [the projection's inputs, its matrix]
//   for each element: name, [attributes], codes, and how many of these numbers follow:
//     id, version << 24 | level,
//     for each layer: how many links, room for links, their ids, the farthest's distance << 32 | its place
//     range << 32 | norm
namespace trawl::vset {

void save_vector_set(const Collection& value, rdb::Output& out, rdb::Tag layout);
std::unique_ptr<Collection> load_vector_set(const SavedValue& saved);

}  // namespace trawl::vset
