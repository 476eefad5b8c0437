#pragma once

#include <array>
#include <memory>
#include <new>
#include <string_view>

#include "containers/heap.h"
#include "containers/little_endian.h"

namespace trawl {

/// A Dict's node in one allocation: a score, the size of a name in one byte or five, and the name.
class ScoredMember {
 public:
  static std::unique_ptr<ScoredMember> make(Heap& heap, std::string_view name, double score) {
    auto* member = ::new (heap.allocate(bytes_for(name.size()))) ScoredMember;
    member->set_score(score);
    member->short_size_ = static_cast<uint8_t>(std::min<size_t>(name.size(), long_name));
    auto* tail = reinterpret_cast<uint8_t*>(member + 1);
    if (name.size() >= long_name) {
      store_little(tail, static_cast<uint32_t>(name.size()));
      tail += sizeof(uint32_t);
    }
    name.copy(reinterpret_cast<char*>(tail), name.size());
    return std::unique_ptr<ScoredMember>(member);
  }

  static void* operator new(size_t) = delete;
  static void operator delete(ScoredMember* member, std::destroying_delete_t) {
    Heap::release(member, bytes_for(member->key().size()));
  }

  std::string_view key() const {
    const auto* tail = reinterpret_cast<const uint8_t*>(this + 1);
    if (short_size_ < long_name) return {reinterpret_cast<const char*>(tail), short_size_};
    return {reinterpret_cast<const char*>(tail + sizeof(uint32_t)), load_little<uint32_t>(tail)};
  }

  double score() const { return load_little<double>(score_.data()); }
  void set_score(double score) { store_little(score_.data(), score); }

  size_t memory_usage() const { return Heap::block_size(bytes_for(key().size())); }

 private:
  static constexpr uint8_t long_name = UINT8_MAX;

  ScoredMember() = default;

  static size_t bytes_for(size_t name_size) {
    return sizeof(ScoredMember) + (name_size < long_name ? 0 : sizeof(uint32_t)) + name_size;
  }

  std::array<uint8_t, sizeof(double)> score_;  // As bytes, so that the node needs no padding.
  uint8_t short_size_;
};

static_assert(sizeof(ScoredMember) == 9);

}  // namespace trawl
