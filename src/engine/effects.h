#pragma once

#include <vector>

#include "resp/reply.h"

namespace trawl {

namespace effect_target {
enum : uint8_t { log = 1 << 0, replicas = 1 << 1, all = log | replicas };
}  // namespace effect_target

struct Command;

/// A log or a primary sends changes to data. It must not be able to stop, reconfigure or connect the server.
bool is_replayable(const Command& command);

/// Commands that, replayed together, repeat what one outermost command did.
class Effects {
 public:
  bool empty() const { return items_.empty(); }
  void add(int db, Arguments request, uint8_t targets);
  void clear();

 private:
  friend class EffectEncoder;

  struct Item {
    int db;
    uint8_t targets;
    size_t end;
  };

  Reply requests_;
  std::vector<Item> items_;
};

/// Writes effects to one stream, with SELECT where the database changes and MULTI around several.
class EffectEncoder {
 public:
  explicit EffectEncoder(uint8_t target) : target_(target) {}

  void encode(const Effects& effects, Reply& out);

  /// For a reader that starts here, and so does not know which database is selected.
  void restart() { selected_ = -1; }

  /// -1 until the next effect after a restart.
  int selected() const { return selected_; }

 private:
  uint8_t target_;
  int selected_ = -1;
};

}  // namespace trawl
