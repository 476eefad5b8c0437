#pragma once

#include <string>
#include <string_view>
#include <unordered_set>

#include "engine/feature.h"
#include "features/acl/access_log.h"
#include "features/acl/users.h"

namespace trawl {

/// Holds an engine's clients to what their users may do. It sees commands only while one could be refused.
class Access final : public Feature {
 public:
  explicit Access(Engine& engine) : Feature(engine), users_(users_of(engine)) { users_.attach(*this); }
  ~Access() override { users_.detach(*this); }

  /// The user that these open. Fails the command if there is none.
  User& verify(Call& call, std::string_view name, std::string_view password);

  /// Fails the command unless that user may make this other request.
  void require(Call& call, const User& user, Arguments request);

  /// Logs the client in.
  void become(Client& client, User& user);

  /// Makes the client the default user again, logged in only if that needs no password.
  void log_out(Client& client);

  /// After some user has changed. Closes the clients that are subscribed to a channel that they have lost.
  void review_clients();

  /// Before the user is removed.
  void dismiss_clients_of(const User& user);

  AccessLog& log() { return log_; }

  Verdict admit(Call& call) override;
  void client_joined(Client& client) override;
  void client_left(Client& client) override { guard(client, false); }
  void describe(Info& info) override;
  void reset_stats() override { log_.reset_totals(); }
  void reset() override { log_.clear(); }
  void restart() override { reset(); }

 private:
  void review(Client& client);
  void guard(const Client& client, bool guarded);
  void record(Call& call, Denial::Reason reason, std::string_view object, std::string_view username);

  Users& users_;
  AccessLog log_;

  /// The clients that have not logged in, or whose user may not do everything.
  std::unordered_set<const Client*> guarded_;
};

/// Says what was refused, and names the key or channel. A refused client is told less.
std::string explain_denial(const User& user, const Denial& denial, const Command& command, Arguments request);

}  // namespace trawl
