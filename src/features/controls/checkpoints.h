#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/feature.h"
#include "store/entry.h"

namespace trawl {

/// Named copies of all of an engine's keys, on its heap.
class Checkpoints final : public Feature {
 public:
  using Feature::Feature;

  /// Replaces any checkpoint of that name.
  void save(std::string_view name);

  /// Replaces all keys. Each expiry gets the time that it had left. Fails the command if there is no such
  /// name.
  void load(std::string_view name);

  bool remove(std::string_view name);
  std::vector<std::string_view> names() const;

  void reset() override { checkpoints_.clear(); }

 private:
  struct Checkpoint {
    int64_t saved_ms = 0;
    std::map<int, std::vector<Entry::Owned>> databases;
  };

  std::map<std::string, Checkpoint, std::less<>> checkpoints_;
};

}  // namespace trawl
