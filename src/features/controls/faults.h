#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/feature.h"
#include "features/controls/command_filter.h"

namespace trawl {

/// A failure that a test has asked for, and the commands that it strikes.
struct Fault {
  enum class Action : uint8_t { error, delay, hang, drop, drop_reply };

  Action action = Action::error;
  std::string error;
  int64_t delay_ms = 0;

  CommandFilter filter;

  /// When it is spent, by the system's clock.
  int64_t end_us = INT64_MAX;

  /// What is left of each.
  int64_t skip = 0;
  std::optional<int64_t> times;
  double chance = 1;

  /// The arguments that made it.
  std::vector<std::string> words;
  uint64_t fired = 0;
};

/// Strikes commands as they arrive from clients. The oldest fault that fires is the only one that does.
class Faults final : public Feature {
 public:
  using Feature::Feature;

  int64_t add(Fault fault);
  bool remove(int64_t fault_id);
  void clear();

  /// By id. With `includes_spent`, also the newest of those that have used up their TIMES or their FOR.
  std::map<int64_t, const Fault*> list(bool includes_spent);

  Verdict admit(Call& call) override;
  Delay maintain() override;
  void client_left(Client& client) override;
  void reset() override;

 private:
  static constexpr int64_t never = INT64_MAX;

  bool fires(Fault& fault, const Call& call);
  Verdict strike(const Fault& fault, Call& call);
  void retire(int64_t fault_id);
  void retire_overdue();
  void update_subscription();

  std::map<int64_t, Fault> faults_;
  std::map<int64_t, Fault> spent_;
  std::deque<int64_t> spent_order_;
  // When each delayed client may go on, by the system's clock: a frozen clock must not turn a delay into a
  // hang.
  std::unordered_map<Client*, int64_t> held_until_us_;
  int64_t last_id_ = 0;
};

}  // namespace trawl
