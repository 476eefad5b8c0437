#pragma once

#include <string>
#include <vector>

#include "config/settings.h"
#include "store/database.h"

namespace trawl {

/// Chooses and removes the keys that maxmemory-policy gives up first.
class Evictor {
 public:
  Evictor(Store& store, Random& random) : store_(store), random_(random) {}

  /// Returns false if the policy allows no key to go.
  bool evict_one();

 private:
  struct Victim {
    Database* db = nullptr;
    const Entry* entry = nullptr;
  };

  struct Candidate {
    int64_t coldness;
    Database* db;
    std::string key;
  };

  Victim choose();
  Victim draw(bool only_expiring);
  Victim soonest_to_expire() const;
  Victim coldest(bool only_expiring);
  int64_t coldness(const Entry& entry) const;

  Store& store_;
  Random& random_;
  // The coldest keys of earlier samples, coldest last. They bring a small sample close to true LRU.
  std::vector<Candidate> pool_;
};

}  // namespace trawl
