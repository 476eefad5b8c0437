#include "app/supervisor.h"

#include <spdlog/logger.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>
#include <cstddef>
#include <cstdlib>
#include <system_error>

namespace trawl {

Supervisor::Supervisor(Supervision wanted, spdlog::logger& log) : log_(log) {
  const auto allows = [&](Supervision kind) { return wanted == kind || wanted == Supervision::automatic; };
  const char* socket_path = std::getenv("NOTIFY_SOCKET");
  if (allows(Supervision::upstart) && std::getenv("UPSTART_JOB") != nullptr) {
    kind_ = Supervision::upstart;
  } else if (allows(Supervision::systemd) && socket_path != nullptr) {
    kind_ = Supervision::systemd;
    systemd_socket_ = socket_path;
  } else if (wanted == Supervision::upstart) {
    log.warn("Supervision by upstart was asked for, but UPSTART_JOB is not set");
  } else if (wanted == Supervision::systemd) {
    log.warn("Supervision by systemd was asked for, but NOTIFY_SOCKET is not set");
  }
}

void Supervisor::report_ready() const {
  if (kind_ == Supervision::upstart) std::raise(SIGSTOP);
  if (kind_ == Supervision::systemd) notify_systemd("STATUS=Ready to accept connections\nREADY=1\n");
}

// The protocol is one datagram, which is not worth a dependency on libsystemd.
void Supervisor::notify_systemd(std::string_view state) const {
  sockaddr_un address{.sun_family = AF_UNIX};
  const size_t path_size = systemd_socket_.copy(address.sun_path, sizeof address.sun_path);
  if (systemd_socket_.starts_with('@')) address.sun_path[0] = '\0';
  const auto address_size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + path_size);

  const int sender = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (sendto(sender, state.data(), state.size(), 0, reinterpret_cast<const sockaddr*>(&address),
             address_size) < 0) {
    log_.warn("Failed to notify systemd at {}: {}", systemd_socket_, std::generic_category().message(errno));
  }
  close(sender);
}

}  // namespace trawl
