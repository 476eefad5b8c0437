#include "rdb/output.h"

#include <fcntl.h>
#include <lzf.h>

#include <climits>
#include <utility>

#include "base/crc64.h"
#include "base/persistence_error.h"
#include "rdb/old_encodings.h"

namespace trawl::rdb {

void Output::ziplist(const PackedList& elements) { string(Element::string(as_ziplist(elements, ziplist_))); }

uint64_t Output::checksum() const { return crc64(buffer_.view(), sent_checksum_); }

void Output::flush() {
  send(buffer_.view());
  buffer_.truncate(0);
}

void Output::long_length(uint64_t value) {
  if (value < 1 << 14) return little(__builtin_bswap16(static_cast<uint16_t>(length14 << 8 | value)));
  little(value <= UINT32_MAX ? length32 : length64);
  value <= UINT32_MAX ? little(__builtin_bswap32(static_cast<uint32_t>(value))) : big(value);
}

void Output::integer_string(int64_t value) {
  if (std::in_range<int8_t>(value)) {
    little(integer8);
    little(static_cast<int8_t>(value));
  } else if (std::in_range<int16_t>(value)) {
    little(integer16);
    little(static_cast<int16_t>(value));
  } else if (std::in_range<int32_t>(value)) {
    little(integer32);
    little(static_cast<int32_t>(value));
  } else {
    plain_string(NumberText(value));
  }
  // A run of integers must fill no more than a block either.
  bytes({});
}

bool Output::compress(std::string_view text) {
  constexpr size_t least_gain = 8;
  if (text.size() > UINT_MAX) return false;
  char* const packed = packed_.room(text.size()).data();
  const unsigned size = lzf_compress(text.data(), static_cast<unsigned>(text.size()), packed,
                                     static_cast<unsigned>(text.size() - least_gain));
  if (size == 0) return false;
  little(compressed);
  length(size);
  length(text.size());
  bytes({packed, size});
  return true;
}

void Output::spill(std::string_view bytes) {
  flush();
  bytes.size() > block_size ? send(bytes) : buffer_.append(bytes);
}

void Output::send(std::string_view bytes) {
  constexpr size_t bytes_between_syncs = 4 << 20;
  sent_checksum_ = crc64(bytes, sent_checksum_);
  write_all(descriptor_, bytes);
  unsynced_ += bytes.size();
  if (unsynced_ < bytes_between_syncs) return;
  // The disk works while we encode, which leaves little for the last sync. This is only a hint, so it may
  // fail.
  sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
  unsynced_ = 0;
}

}  // namespace trawl::rdb
