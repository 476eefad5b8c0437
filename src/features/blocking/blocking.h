#pragma once

#include <functional>
#include <list>
#include <map>
#include <set>
#include <unordered_map>
#include <vector>

#include "engine/call.h"
#include "engine/key_index.h"

namespace trawl {

/// What a blocked command waits for.
struct Wait {
  /// The command runs again, in its turn, when one of these holds a value of `type`.
  Arguments keys{};
  const ValueType* type = nullptr;

  /// Zero means no limit.
  int64_t timeout_ms = 0;

  /// Also run again when a key goes or changes its type.
  bool wake_when_gone = false;

  /// The request to run again, if not the same one: XREAD with `$` resolved.
  Arguments retry_as{};

  /// Without it, the answer is a null array.
  std::function<void(Reply&)> on_timeout{};

  /// For a command that time alone can serve: from when it will have an answer, as things stand. It runs
  /// again then. Whatever else could bring that time forward calls Blocking::reconsider().
  std::function<std::optional<int64_t>(Database&)> due_ms{};
};

/// Instead of a reply. A command that runs again and blocks again keeps its turn and its deadline.
void block(Call& call, Wait wait);

/// The clients that wait inside a command. When a key is ready, each that waits for it runs its command
/// again, in order of arrival. Nothing is taken for a client in advance, so one that has left has lost
/// nothing.
class Blocking final : public Feature {
 public:
  using Feature::Feature;

  void add(Call& call, Wait wait);
  size_t size() const { return waiters_.size(); }

  /// Ends a wait as its timeout would, or with an error. Returns whether the client was blocked.
  bool unblock(Client& client, std::optional<std::string_view> error = std::nullopt);

  /// Ends a wait that has no keys, such as WAIT's, with this reply.
  void answer(Client& client, FunctionRef<void(Reply&)> write);

  /// Has Wait::due_ms asked again of those that wait for a key.
  void reconsider(const Database& db, std::string_view key);

  void key_event(const KeyEvent& event) override;
  void database_replaced(Database& db, const Database* incoming) override;
  void settle() override;
  void clock_moved(int64_t previous_ms) override;
  void client_reset(Client& client) override { remove(client); }
  Delay maintain() override;
  void describe(Info& info) override;

 private:
  using Times = std::multimap<int64_t, Client*>;

  struct Queue {
    std::list<Client*> clients;
    size_t waking_when_gone = 0;
    bool ready = false;
  };

  struct Place {
    KeyIndex<Queue>::iterator queue;
    std::list<Client*>::iterator turn;
  };

  struct Waiter {
    const Command* command;
    SavedArguments request;
    const ValueType* type;
    bool wake_when_gone;
    std::function<void(Reply&)> on_timeout;
    std::function<std::optional<int64_t>(Database&)> due_ms;
    ClientCharge memory;
    std::vector<Place> places{};
    std::optional<Times::iterator> deadline{};
    std::optional<Times::iterator> due{};
  };

  /// Ends the waits whose deadline has passed.
  void time_out();
  void bring_forward(int64_t milliseconds);
  void set_due(Client& client, std::optional<int64_t> due_ms);
  void update_due_times();
  bool has_due_client() const;
  void serve_due_client();
  void review_replaced_databases();
  void mark_ready(KeyIndex<Queue>::iterator queue);
  void serve(const KeyName& name);
  void retry(Client& client);
  void remove(Client& client);

  std::unordered_map<Client*, Waiter> waiters_;
  KeyIndex<Queue> queues_;
  size_t queues_waking_when_gone_ = 0;
  Times deadlines_;
  Times due_;
  std::set<KeyName, KeyOrder> reconsidered_;
  std::list<KeyName> ready_;
  std::vector<const Database*> replaced_;
};

}  // namespace trawl
