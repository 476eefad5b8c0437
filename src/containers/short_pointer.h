#pragma once

#include <array>
#include <cassert>
#include <cstdint>

namespace trawl {

/// A pointer in six bytes. Linux gives a process higher addresses only if it asks for them.
template <class T>
class ShortPointer {
 public:
  ShortPointer(T* target) {
    const auto address = reinterpret_cast<uintptr_t>(target);
    assert(address >> 48 == 0);
    parts_ = {static_cast<uint16_t>(address), static_cast<uint16_t>(address >> 16),
              static_cast<uint16_t>(address >> 32)};
  }

  T* get() const {
    return reinterpret_cast<T*>(parts_[0] | uintptr_t{parts_[1]} << 16 | uintptr_t{parts_[2]} << 32);
  }

 private:
  std::array<uint16_t, 3> parts_;
};

}  // namespace trawl
