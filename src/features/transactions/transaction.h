#pragma once

#include <vector>

#include "engine/client.h"
#include "engine/command.h"

namespace trawl {

inline constexpr Group transactions_group{"transactions", category::transaction};

/// The commands between MULTI and EXEC.
class Transaction final : public CommandQueue {
 public:
  struct Queued {
    const Command* command;
    SavedArguments arguments;
    size_t request_size;
  };

  explicit Transaction(Client& client) : memory_(client) {}

  void add(Call& call) override;
  void spoil() override { is_spoiled_ = true; }
  size_t bytes() const override { return memory_.bytes(); }

  const std::vector<Queued>& commands() const { return commands_; }

  /// The flags that some queued command has, and those that some lacks.
  Flags flags() const { return flags_; }
  Flags lacking_flags() const { return lacking_flags_; }

  /// A command was refused, so EXEC will be too.
  bool is_spoiled() const { return is_spoiled_; }

 private:
  std::vector<Queued> commands_;
  ClientCharge memory_;
  Flags flags_ = 0;
  Flags lacking_flags_ = 0;
  bool is_spoiled_ = false;
};

/// Null outside MULTI.
inline const Transaction* transaction_of(const Client& client) {
  return static_cast<const Transaction*>(client.queue.get());
}

/// Forgets the client's queued commands and its watches.
void end_transaction(Client& client);

}  // namespace trawl
