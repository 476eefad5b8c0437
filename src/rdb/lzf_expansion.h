#pragma once

#include <string>
#include <string_view>

namespace trawl::rdb {

/// Expands untrusted LZF data into `text`, and throws Unreadable unless that gives exactly `size` bytes.
///
/// liblzf's own function won't do. It needs room for the announced size at the start, and it may be built
/// not to check that a run ends inside its input.
void expand_lzf(std::string_view packed, size_t size, std::string& text);

}  // namespace trawl::rdb
