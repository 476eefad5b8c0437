#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "base/function_ref.h"
#include "containers/dict.h"
#include "store/context.h"

namespace trawl {

/// Which clients may hold a copy of which keys. A key is known by its name alone, whatever its database.
class CachedKeys {
 public:
  class Record : public OnHeap {
   public:
    Record(Heap& heap, std::string_view key) : readers(heap), key_(key, heap) {}
    std::string_view key() const { return key_; }

    /// Client ids, in order. Some may have left.
    std::vector<uint64_t, HeapAllocator<uint64_t>> readers;

   private:
    std::basic_string<char, std::char_traits<char>, HeapAllocator<char>> key_;
  };

  explicit CachedKeys(StoreContext& context) : context_(context), records_(context.heap, context.seed) {}

  size_t size() const { return records_.size(); }
  size_t reader_count() const { return reader_count_; }

  /// Before a key's list grows, the readers for which `has_left` holds make room in it.
  void add(std::string_view key, uint64_t reader, FunctionRef<bool(uint64_t)> has_left);

  /// Null if nobody has read the key.
  std::unique_ptr<Record> take(std::string_view key);

  /// There must be one.
  std::unique_ptr<Record> take_any(Random& random) { return take(records_.random(random)->key()); }

  /// The memory comes back by free_some(), which returns whether there is more.
  void clear();
  bool free_some();

 private:
  StoreContext& context_;
  Dict<Record> records_;
  std::vector<Dict<Record>> cleared_;
  size_t reader_count_ = 0;
};

}  // namespace trawl
