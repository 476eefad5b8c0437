#include "app/process.h"

#include <fcntl.h>
#include <spdlog/logger.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <array>
#include <cstdio>
#include <system_error>

#include "base/descriptor.h"
#include "config/open_files.h"

namespace trawl {
namespace {

void require_background_step(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category(), "can't go into the background");
}

void raise_open_file_limit(rlim_t needed) {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  // Only a privileged process may pass the hard limit. Going up to it leaves room for CONFIG SET maxclients.
  for (const rlim_t wanted : {std::max(needed, limit.rlim_max), limit.rlim_max}) {
    const rlimit raised{wanted, wanted};
    if (setrlimit(RLIMIT_NOFILE, &raised) == 0) return;
  }
}

}  // namespace

void fit_open_file_limit(Settings& settings, spdlog::logger& log) {
  const int64_t needed = settings.maxclients + reserved_files;
  raise_open_file_limit(needed);
  const int64_t possible = possible_clients();
  if (possible >= settings.maxclients) return;
  if (possible < 1) {
    throw std::runtime_error(fmt::format("too few files may be open; raise 'ulimit -n' to {}", needed));
  }
  log.warn(
      "maxclients has been reduced to {} by the limit on open files. For {} clients, raise 'ulimit -n' to "
      "{}.",
      possible, settings.maxclients, needed);
  settings.maxclients = possible;
}

void disable_huge_pages(spdlog::logger& log) {
  if (prctl(PR_SET_THP_DISABLE, 1UL, 0UL, 0UL, 0UL) != 0) {
    log.warn("Failed to disable transparent huge pages: {}", std::generic_category().message(errno));
  }
}

Daemon::Daemon() {
  std::array<int, 2> ends{};
  require_background_step(pipe2(ends.data(), O_CLOEXEC) == 0);
  const pid_t child = fork();
  require_background_step(child >= 0);
  if (child > 0) {
    close(ends[1]);
    char started = 0;
    _exit(read(ends[0], &started, 1) == 1 ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  close(ends[0]);
  foreground_pipe_ = ends[1];
  setsid();
}

void Daemon::detach() const {
  const int null_device = open("/dev/null", O_RDWR | O_CLOEXEC);
  require_background_step(null_device >= 0);
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) dup2(null_device, stream);
  if (null_device > STDERR_FILENO) close(null_device);
  require_background_step(write(foreground_pipe_, "+", 1) == 1 || errno == EPIPE);
  close(foreground_pipe_);
}

PidFile::PidFile(std::string path, spdlog::logger& log) {
  if (path.empty()) return;
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666));
  if (file && dprintf(file.get(), "%d\n", getpid()) > 0) {
    path_ = std::move(path);
  } else {
    log.warn("Failed to write PID file {}: {}", path, std::generic_category().message(errno));
  }
}

PidFile::~PidFile() {
  if (!path_.empty()) unlink(path_.c_str());
}

}  // namespace trawl
