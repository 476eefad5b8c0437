#pragma once

#include <optional>
#include <string_view>

#include "engine/call.h"

namespace trawl {

struct Credentials {
  std::string_view name;
  std::string_view password;
};

/// A login that also chooses a sandbox, or makes a control connection.
struct SandboxLogin {
  /// None for `AUTH sandbox` and `AUTH control`, which work only where there is nothing to log in to.
  std::optional<std::string_view> user;

  /// None if the client stays where it is.
  std::optional<std::string_view> sandbox;
  bool is_control = false;
};

/// Nothing for an ordinary login, which is all that a client without the use of the controls can make.
std::optional<SandboxLogin> as_sandbox_login(const Client& client, const Credentials& credentials);

/// The same for a whole request, whose command may be null or have the wrong number of arguments.
std::optional<SandboxLogin> as_sandbox_login(const Client& client, const Command* command, Arguments request);

/// For AUTH and HELLO. If it fails the command, the client is as it was.
void authenticate(Call& call, const Credentials& credentials);

/// Fails the command if the client may not move to that sandbox, or with none to the main engine.
void check_may_move(const Client& client, std::optional<std::string_view> sandbox);

/// Whether the request is the test's own, and so is neither struck by a fault or an outage, nor logged.
bool is_from_test(const Client& client, const Command* command, Arguments request);

}  // namespace trawl
