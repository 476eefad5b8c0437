#include "trawl/server.h"

#include <algorithm>

#include "config/load.h"
#include "config/open_files.h"
#include "engine/host.h"
#include "server/catalog.h"
#include "server/reply_reader.h"
#include "server/server_thread.h"

namespace trawl {
namespace {

Settings embedded_defaults() {
  Settings settings;
  settings.bind = {"127.0.0.1"};
  settings.port = auto_port;
  settings.logfile = "/dev/null";
  settings.save.clear();
  settings.dbfilename.clear();
  return settings;
}

void refuse_process_setting(bool is_set, const std::string& name) {
  if (is_set) throw ConfigError(name + ": an embedded server does not manage its process");
}

Settings embedded_settings(const std::vector<std::string>& arguments) {
  Settings settings = load_settings(arguments, embedded_defaults(), shipped_modules());
  refuse_process_setting(settings.daemonize, "daemonize");
  refuse_process_setting(!settings.pidfile.empty(), "pidfile");
  refuse_process_setting(settings.supervised != Supervision::no, "supervised");
  if (!settings.save.empty() && settings.dbfilename.empty()) settings.dbfilename = Settings().dbfilename;
  // The limit on open files is the host's to raise.
  settings.maxclients = std::min(settings.maxclients, std::max<int64_t>(possible_clients(), 1));
  return settings;
}

std::unique_ptr<detail::ServerThread> start_embedded(const std::vector<std::string>& arguments) {
  try {
    return std::make_unique<detail::ServerThread>(embedded_settings(arguments));
  } catch (const std::exception& error) {
    throw ServerError(error.what());
  }
}

}  // namespace

Server::Server() : Server(start_embedded({})) {}
Server::Server(std::initializer_list<std::string> arguments) : Server(start_embedded(arguments)) {}
Server::Server(const std::vector<std::string>& arguments) : Server(start_embedded(arguments)) {}

Server::Server(std::unique_ptr<detail::ServerThread> thread)
    : Controls(thread->mailbox(), std::nullopt),
      thread_(std::move(thread)),
      port_(thread_->port()),
      tls_port_(thread_->tls_port()) {}

Server::Server(Server&& other) noexcept = default;
Server& Server::operator=(Server&& other) noexcept = default;
Server::~Server() = default;

Controls Server::sandbox(std::string_view name) {
  mailbox().call([&](Host& host) { host.sandbox(name); });
  return {mailbox_, std::string(name)};
}

bool Server::drop_sandbox(std::string_view name) {
  return ReplyReader(run({"TRAWL", "SANDBOX", "DROP", std::string(name)})).integer() != 0;
}

int Server::listen_sandbox(std::string_view name, int port) {
  return static_cast<int>(
      ReplyReader(run({"TRAWL", "SANDBOX", "LISTEN", std::string(name), std::to_string(port)})).integer());
}

Controls Server::copy_sandbox(std::string_view from, std::string_view to) {
  run({"TRAWL", "SANDBOX", "COPY", std::string(from), std::string(to)});
  return {mailbox_, std::string(to)};
}

int64_t Server::drop_sandboxes(std::string_view pattern) {
  return ReplyReader(run({"TRAWL", "SANDBOX", "DROP", "MATCH", std::string(pattern)})).integer();
}

std::vector<std::string> Server::sandboxes() const {
  return ReplyReader(run({"TRAWL", "SANDBOX", "LIST"})).bulks();
}

void Server::stop() {
  if (thread_) thread_->stop();
}

}  // namespace trawl
