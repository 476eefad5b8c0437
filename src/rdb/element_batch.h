#pragma once

#include <forward_list>
#include <optional>
#include <string>
#include <vector>

#include "containers/packed_list.h"
#include "persistence/rdb/input.h"
#include "store/entry.h"

namespace trawl {
class Hash;
class List;
class Set;
class SortedSet;
}  // namespace trawl

namespace trawl::rdb {

/// Reads a module's id, and refuses its data by the name in that.
[[noreturn]] void reject_module(Input& in);

/// Builds values from any of their layouts. Which encoding one gets depends on the settings alone.
class ValueReader {
 public:
  ValueReader(Input& in, StoreContext& context) : in_(in), context_(context) {}

  /// Null for an empty collection, which some old releases of Redis saved.
  Entry::Owned read(Tag layout, std::string_view key, int64_t expiry) {
    if (layout != Tag::string) return read_collection(layout, key, expiry);
    return Entry::make(context_.heap, key, in_.string(scratch_), expiry);
  }

 private:
  Entry::Owned read_collection(Tag layout, std::string_view key, int64_t expiry);

  /// A count, and that many elements.
  template <class T>
  std::unique_ptr<T> read_counted(Tag layout);

  /// One string that holds all the elements.
  template <class T>
  std::unique_ptr<T> read_compact(Tag layout);

  std::unique_ptr<List> read_chunked_list(Tag layout);
  std::unique_ptr<Hash> read_expiring_hash(Tag layout);
  std::unique_ptr<Hash> read_expiring_listpack(Tag layout);

  // These fill the batch.
  void clear_batch();
  void read_item();
  void read_score(Tag layout);
  void unpack(Tag layout);

  // These add the batch to a collection that will have `total` elements.
  void add_batch(List& list, size_t total);
  void add_batch(Set& set, size_t total);
  void add_batch(Hash& hash, size_t total);
  void add_batch(SortedSet& set, size_t total);

  /// False if two names may be equal.
  bool names_differ(size_t stride);

  Input& in_;
  StoreContext& context_;
  std::string scratch_;

  // The batch: a sorted set has its members in items_, and its scores beside them.
  std::vector<Element> items_;
  std::vector<double> scores_;

  // What the items are views of, if not the input or scratch_.
  std::forward_list<std::string> expanded_;
  size_t expanded_bytes_ = 0;
  std::optional<PackedList> listpack_;

  std::vector<uint64_t> hashes_;
};

}  // namespace trawl::rdb
