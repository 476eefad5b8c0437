#include "app/launcher.h"

#include <fmt/core.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <climits>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>

#include "base/numbers.h"

namespace trawl {
namespace {

// A signal handler can be told nothing in any other way.
volatile std::sig_atomic_t expected_parent = 0;

std::optional<int> number_in_environment(const char* name) {
  const char* value = std::getenv(name);
  if (value == nullptr) return std::nullopt;
  const auto number = parse_unsigned(value);
  if (!number || *number > INT_MAX) {
    throw std::runtime_error(fmt::format("{} must be a number, and is \"{}\"", name, value));
  }
  return static_cast<int>(*number);
}

/// The signal also comes when only the thread that started the server has ended.
void end_if_orphaned(int) {
  if (getppid() != expected_parent) _exit(EXIT_FAILURE);
}

}  // namespace

bool end_with_parent() {
  const auto parent = number_in_environment("TRAWL_PARENT_PID");
  if (!parent) return false;
  expected_parent = *parent;

  struct sigaction action {};
  action.sa_handler = end_if_orphaned;
  action.sa_flags = SA_RESTART;
  sigaction(SIGRTMIN, &action, nullptr);
  // A mask is inherited from the parent.
  sigset_t wanted;
  sigemptyset(&wanted);
  sigaddset(&wanted, SIGRTMIN);
  sigprocmask(SIG_UNBLOCK, &wanted, nullptr);
  if (prctl(PR_SET_PDEATHSIG, static_cast<unsigned long>(SIGRTMIN)) != 0) {
    throw std::system_error(errno, std::generic_category(), "can't watch the parent process");
  }
  if (getppid() != *parent) {
    throw std::runtime_error(
        fmt::format("TRAWL_PARENT_PID is {}, but the parent process is {}", *parent, getppid()));
  }
  return true;
}

void report_ports(int port, int tls_port) {
  const auto descriptor = number_in_environment("TRAWL_READY_FD");
  if (!descriptor) return;
  const std::string line = fmt::format("{} {}\n", port, tls_port);
  if (write(*descriptor, line.data(), line.size()) < 0) {
    throw std::system_error(errno, std::generic_category(), "can't write to TRAWL_READY_FD");
  }
  if (*descriptor > STDERR_FILENO) close(*descriptor);
}

}  // namespace trawl
