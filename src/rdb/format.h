#pragma once

#include <cstdint>
#include <string_view>

/// The numbers of Redis's RDB format.
namespace trawl::rdb {

constexpr std::string_view magic = "REDIS";

/// Redis 5.0's. It holds all but streams, functions and fields that expire.
constexpr int plain_version = 9;
/// Redis 7.0's, with functions, and streams that count their entries.
constexpr int streams_version = 10;
/// Redis 7.4's, with fields that expire.
constexpr int field_expiry_version = 12;
/// Redis 8.6's, with streams that remember their producers.
constexpr int stream_producers_version = 13;
/// Redis 8.8's, with pending entries that no consumer has.
constexpr int stream_releases_version = 14;
/// Redis 8.8's, with arrays.
constexpr int array_version = 14;
/// Redis 8.8's. That of Redis 8.6 is 13.
constexpr int latest_version = 14;
constexpr int first_checksummed_version = 5;

/// Redis 7.2's, and the last of Redis's that Valkey loads.
constexpr int last_shared_version = 11;
/// Valkey 9's. It is the last shared one, and a layout of Valkey's own for fields that expire.
constexpr int valkey_version = 80;
constexpr std::string_view valkey_magic = "VALKEY";

/// The byte that starts a record: how a key's value is laid out, or from key_metadata on, what else follows.
enum class Tag : uint8_t {
  string = 0,
  list = 1,
  set = 2,
  zset_text_scores = 3,
  hash = 4,
  zset = 5,
  module_draft = 6,
  module = 7,
  hash_zipmap = 9,
  list_ziplist = 10,
  set_intset = 11,
  zset_ziplist = 12,
  hash_ziplist = 13,
  list_ziplists = 14,
  stream = 15,
  hash_listpack = 16,
  zset_listpack = 17,
  list_listpacks = 18,
  stream_counted = 19,
  set_listpack = 20,
  stream_with_activity = 21,
  expiring_hash_draft = 22,
  valkey_expiring_hash = 22,
  expiring_hash_listpack_draft = 23,
  expiring_hash = 24,
  expiring_hash_listpack = 25,
  stream_with_producers = 26,
  stream_with_releases = 27,
  array = 28,

  key_metadata = 243,
  slot_info = 244,
  function = 245,
  function_draft = 246,
  module_aux = 247,
  idle = 248,
  frequency = 249,
  aux = 250,
  table_sizes = 251,
  expiry_ms = 252,
  expiry_seconds = 253,
  database = 254,
  end = 255,
};

/// The lowest first byte of each form of a length, and then of the strings that have no plain length.
enum Prefix : uint8_t {
  length14 = 0x40,
  length32 = 0x80,
  length64 = 0x81,
  integer8 = 0xc0,
  integer16 = 0xc1,
  integer32 = 0xc2,
  compressed = 0xc3,
};

/// Version 10 has no place for the time at which a consumer last got an entry, and a later one would shut out
/// Redis 7.0. So these times follow their stream as an aux field, which Redis skips: this tag and name, then
/// a string of eight bytes for each consumer.
constexpr std::string_view activity_aux_field = "\xfa\x0etrawl-activity";

}  // namespace trawl::rdb
