#pragma once

#include <string_view>

#include "base/sha1.h"

namespace trawl {

class Entry;
class Store;

/// A summary of data that does not depend on how it is held. It equals that of Redis's DEBUG DIGEST.
class Digest {
 public:
  /// For things whose order counts.
  void add_in_order(std::string_view bytes);

  /// For things whose order does not.
  void add_unordered(std::string_view bytes);
  void add_unordered(const Digest& element) { add_unordered(element.bytes()); }

  /// The entry's type and value, and whether it expires.
  void add_value(const Entry& entry);

  /// Every key that the databases hold, expired or not.
  void add_keyspace(const Store& store);

  Sha1Hex hex() const { return to_hex(sum_); }

 private:
  std::string_view bytes() const { return {reinterpret_cast<const char*>(sum_.data()), sum_.size()}; }
  void add_number(uint32_t number);

  Sha1 sum_{};
};

}  // namespace trawl
