#pragma once

#include <cstdint>

namespace trawl::fuzz {

/// While one of these lasts, the allocation of this number, counted from 1, fails. Zero means none.
class FailingAllocation {
 public:
  explicit FailingAllocation(uint32_t number);
  FailingAllocation(const FailingAllocation&) = delete;
  FailingAllocation& operator=(const FailingAllocation&) = delete;
  ~FailingAllocation();
};

}  // namespace trawl::fuzz
