#pragma once

#include <map>
#include <string>

#include "containers/heap.h"

namespace trawl {

template <class Key, class Value>
using HeapMap = std::map<Key, Value, std::less<>, HeapAllocator<std::pair<const Key, Value>>>;
using HeapString = std::basic_string<char, std::char_traits<char>, HeapAllocator<char>>;

/// What one item of a standard map or set takes: a colour, three links and itself.
template <class Tree>
constexpr size_t tree_node_bytes = 4 * sizeof(void*) + sizeof(typename Tree::value_type);

}  // namespace trawl
