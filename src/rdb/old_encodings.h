#pragma once

#include <string_view>
#include <vector>

#include "containers/packed_list.h"
#include "resp/byte_buffer.h"

namespace trawl::rdb {

/// The compact forms of Redis before 7.0. Each checks untrusted bytes, and appends views of what they hold.
void unpack_ziplist(std::string_view bytes, std::vector<Element>& items);
void unpack_zipmap(std::string_view bytes, std::vector<Element>& items);

/// The same elements as a ziplist, which is made in `room`.
std::string_view as_ziplist(const PackedList& list, ByteBuffer& room);

}  // namespace trawl::rdb
