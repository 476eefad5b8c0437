#pragma once

#include <string_view>

#include "containers/packed_list.h"
#include "rdb/format.h"
#include "resp/byte_buffer.h"

namespace trawl::rdb {

/// Making a ziplist copies the elements, which is not worth it for more bytes than this.
constexpr size_t largest_ziplist_source = 16 << 20;

/// Whether a compact value gains from being saved as one string. A payload is never saved so: it is not kept,
/// and compressing it would take most of DUMP's time. `version` is a file's, and zero for a payload.
inline bool is_worth_saving_whole(size_t bytes, int version) {
  return version != 0 && bytes >= 96 && bytes <= largest_ziplist_source;
}

/// Writes the format's numbers and strings, to memory or through a buffer to a descriptor.
class Output {
 public:
  explicit Output(bool compresses, int descriptor = -1) : descriptor_(descriptor), compresses_(compresses) {}

  void tag(Tag tag) { little(tag); }

  template <class Number>
  void little(Number value) {
    std::memcpy(buffer_.room(sizeof value).data(), &value, sizeof value);
    buffer_.commit(sizeof value);
  }
  void big(uint64_t value) { little(__builtin_bswap64(value)); }

  void bytes(std::string_view bytes) {
    if (buffer_.size() + bytes.size() > block_size && descriptor_ >= 0) [[unlikely]] {
      return spill(bytes);
    }
    buffer_.append(bytes);
  }

  void length(uint64_t value) { value < length14 ? little(static_cast<uint8_t>(value)) : long_length(value); }

  /// In its shortest form: as an integer, compressed, or as it is.
  void string(Element element) {
    if (element.is_integer()) return integer_string(element.integer());
    if (!compresses_ || element.string().size() < least_compressed || !compress(element.string())) {
      plain_string(element.string());
    }
  }

  /// One string that holds all the elements. Together they compress far better than one by one, and as a
  /// ziplist they need no newer version of the format.
  void ziplist(const PackedList& elements);

  /// Of all that has been written.
  uint64_t checksum() const;

  /// What has not gone to a descriptor.
  std::string_view view() const { return buffer_.view(); }
  void flush();

 private:
  /// Small enough to stay in the cache for the checksum and the copy to the kernel.
  static constexpr size_t block_size = 256 * 1024;

  /// Shorter strings seldom shrink, and trying costs more than all the rest of saving them.
  static constexpr size_t least_compressed = 64;

  void plain_string(std::string_view text) {
    length(text.size());
    bytes(text);
  }

  void long_length(uint64_t value);
  void integer_string(int64_t value);
  bool compress(std::string_view text);
  void spill(std::string_view bytes);
  void send(std::string_view bytes);

  ByteBuffer buffer_;
  ByteBuffer packed_;
  ByteBuffer ziplist_;
  uint64_t sent_checksum_ = 0;
  size_t unsynced_ = 0;
  int descriptor_;
  bool compresses_;
};

}  // namespace trawl::rdb
