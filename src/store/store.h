#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "store/access_meter.h"
#include "store/lazy_free.h"
#include "store/listener.h"

namespace trawl {

struct StoreStats {
  uint64_t hits = 0;
  uint64_t misses = 0;
  uint64_t expired_keys = 0;
  uint64_t expired_fields = 0;
};

/// What becomes of data whose time has passed.
struct ExpiryRules {
  /// Whether it is removed even if nobody looks it up.
  bool active = true;

  /// With either of these it is hidden but stays.
  bool writes_paused = false;
  bool follows_primary = false;

  /// Commands from a log or a primary see it as live, because the order to remove it comes from there too.
  bool replaying = false;

  bool removes() const { return !writes_paused && !follows_primary && !replaying; }
};

/// What a type keeps about all of its values in one store, such as an index. It outlives them.
struct TypeState {
  virtual ~TypeState() = default;
};

/// An engine's databases, and what they share.
class Store {
 public:
  Store(const Settings& settings, uint64_t seed);
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store();

  Heap& heap() { return heap_; }
  StoreContext& context() { return context_; }
  AccessMeter& access() { return access_; }
  LazyFree& lazy_free() { return lazy_free_; }
  int64_t now_ms() const { return context_.now_ms; }

  /// Made on first use, from the heap.
  template <class T>
  T& state() {
    for (const auto& state : states_) {
      if (auto* found = dynamic_cast<T*>(state.get())) return *found;
    }
    return static_cast<T&>(*states_.emplace_back(std::make_unique<T>(heap_)));
  }

  /// Whether a command that sets this expiry should delete at once instead.
  bool is_past(int64_t expiry_ms) const { return expiry_ms <= now_ms() && !expiry_rules.replaying; }

  int database_count() const;

  /// Made on first use, and then at one address for good. Fails the command if there is no such number.
  Database& database(int64_t index);

  /// Those that have been used, by number.
  const std::vector<std::unique_ptr<Database>>& databases() const { return databases_; }

  /// Grows with every change. A command that moves it is replayed, and save rules count it.
  uint64_t changes() const { return changes_; }
  void count_changes(uint64_t count) { changes_ += count; }

  /// Gives every table a new seed.
  void reseed(uint64_t seed);

  /// No expiry comes before this.
  int64_t next_expiry() const { return next_expiry_; }
  void expect_expiry(int64_t expiry_ms) { next_expiry_ = std::min(next_expiry_, expiry_ms); }

  /// Each does a short step of background work, and returns whether there is more.
  bool expire_some();
  bool rehash_some();
  bool index_some();

  StoreStats stats;
  ExpiryRules expiry_rules;

  /// Null while nothing listens.
  StoreListener* listener = nullptr;

  /// Whether a look-up counts as a use of the key.
  bool touching = true;

 private:
  Heap heap_;
  StoreContext context_;
  AccessMeter access_;
  std::vector<std::unique_ptr<TypeState>> states_;
  LazyFree lazy_free_;
  std::vector<std::unique_ptr<Database>> databases_;
  uint64_t changes_ = 0;
  int64_t next_expiry_ = INT64_MAX;
};

}  // namespace trawl
