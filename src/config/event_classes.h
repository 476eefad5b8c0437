#pragma once

#include <cstdint>

namespace trawl {

/// The bits of notify-keyspace-events. Each comment gives the setting's letter.
enum class EventClass : uint32_t {
  keyspace = 1U << 0,           // K
  keyevent = 1U << 1,           // E
  generic = 1U << 2,            // g
  string = 1U << 3,             // $
  list = 1U << 4,               // l
  set = 1U << 5,                // s
  hash = 1U << 6,               // h
  sorted_set = 1U << 7,         // z
  expired = 1U << 8,            // x
  evicted = 1U << 9,            // e
  stream = 1U << 10,            // t
  module = 1U << 11,            // d
  key_miss = 1U << 12,          // m
  new_key = 1U << 13,           // n
  array = 1U << 14,             // a
  overwritten = 1U << 15,       // o
  type_changed = 1U << 16,      // c
  subkeyspace = 1U << 17,       // S
  subkeyevent = 1U << 18,       // T
  subkeyspaceitem = 1U << 19,   // I
  subkeyspaceevent = 1U << 20,  // V
};

/// A set of EventClass bits.
using EventMask = uint32_t;

template <class... Classes>
constexpr EventMask mask_of(Classes... classes) {
  return (static_cast<EventMask>(classes) | ...);
}

/// The kinds of channel whose messages name the fields that changed.
constexpr EventMask subkey_channels = mask_of(EventClass::subkeyspace, EventClass::subkeyevent,
                                              EventClass::subkeyspaceitem, EventClass::subkeyspaceevent);

constexpr bool includes(EventMask mask, EventClass event_class) {
  return (mask & static_cast<EventMask>(event_class)) != 0;
}

}  // namespace trawl
