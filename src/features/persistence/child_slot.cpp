#include "features/persistence/child_slot.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>
#include <csignal>

#include "engine/engine.h"
#include "engine/info.h"
#include "features/persistence/files.h"

namespace trawl {
namespace {

constexpr int64_t child_poll_ms = 5;
constexpr std::string_view child_succeeded = "+";

void close_between(int first, int last) {
  if (first > last || close_range(first, last, 0) == 0) return;
  const int64_t end = std::min<int64_t>(sysconf(_SC_OPEN_MAX), int64_t{last} + 1);
  for (int descriptor = first; descriptor < end; ++descriptor) close(descriptor);
}

/// A socket that stayed open here would hide its closing from the peer, and keep the port from a new server.
void close_all_but(int one, int other) {
  const auto [low, high] = std::minmax(one, other);
  close_between(STDERR_FILENO + 1, low - 1);
  close_between(std::max(low, STDERR_FILENO) + 1, high - 1);
  close_between(high + 1, INT_MAX);
}

[[noreturn]] void run_as_child(pid_t parent, int kept, int report, FunctionRef<void()> work) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  if (getppid() != parent) _exit(1);
  std::signal(SIGINT, SIG_DFL);
  std::signal(SIGTERM, SIG_DFL);
  std::signal(SIGXFSZ, SIG_IGN);
  close_all_but(kept, report);
  std::string outcome(child_succeeded);
  try {
    work();
  } catch (const std::exception& error) {
    outcome = error.what();
  }
  const bool reported = write(report, outcome.data(), std::min<size_t>(outcome.size(), PIPE_BUF)) > 0;
  _exit(reported && outcome == child_succeeded ? 0 : 1);
}

}  // namespace

pid_t ChildSlot::launch(ChildJob job, int kept, FunctionRef<void()> work, Done done) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC | O_NONBLOCK) != 0) throw_system_failure("open", "a pipe");
  Descriptor reading(ends[0]);
  const Descriptor writing(ends[1]);

  progress_ = ChildProgress::make();
  forked_keys_ = 0;
  for (const auto& db : engine().store().databases()) forked_keys_ += db->size();

  const pid_t parent = getpid();
  const int64_t started_us = system_time_us();
  const pid_t pid = fork();
  if (pid < 0) throw_system_failure("fork", "the server");
  if (pid == 0) {
    is_child_ = true;
    run_as_child(parent, kept, writing.get(), [&] {
      work();
      progress_->measure_copied();
    });
  }

  latest_fork_us_ = system_time_us() - started_us;
  ++forks_;
  pid_ = pid;
  job_ = job;
  report_ = std::move(reading);
  done_ = std::move(done);
  engine().wake_within(child_poll_ms);
  return pid;
}

void ChildSlot::cancel(ChildJob job) {
  if (!is_held_by(job)) return;
  // If the program around us has reaped the child, its pid may be another process's by now.
  if (waitpid(pid_, nullptr, WNOHANG) == 0) {
    kill(pid_, SIGKILL);
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }
  pid_ = 0;
  report_ = Descriptor();
  done_ = nullptr;
}

Delay ChildSlot::maintain() {
  if (!is_busy()) return std::nullopt;
  int status = 0;
  if (waitpid(pid_, &status, WNOHANG) == 0) return child_poll_ms;
  const Failure failure = read_report(status);
  if (!failure) {
    (job_ == ChildJob::log_rewrite ? log_copied_bytes_ : snapshot_copied_bytes_) =
        progress_->most_copied_bytes;
  }
  pid_ = 0;
  report_ = Descriptor();
  std::exchange(done_, nullptr)(failure);
  return std::nullopt;
}

ChildSlot::Failure ChildSlot::read_report(int status) const {
  std::array<char, PIPE_BUF> bytes;
  const ssize_t size = read(report_.get(), bytes.data(), bytes.size());
  if (size <= 0) {
    return WIFSIGNALED(status) ? fmt::format("the child process was killed by signal {}", WTERMSIG(status))
                               : "the child process ended early";
  }
  const std::string_view report(bytes.data(), static_cast<size_t>(size));
  return report == child_succeeded ? Failure() : Failure(report);
}

void ChildSlot::describe(Info& info) {
  constexpr std::string_view section = "persistence";
  const ChildProgress none;
  const ChildProgress& progress = is_busy() ? *progress_ : none;
  const uint64_t keys = progress.keys;
  const int64_t measured_us = progress.measured_us;
  const double percent =
      100.0 * static_cast<double>(keys) / static_cast<double>(std::max<uint64_t>(forked_keys_, 1));
  info.set(section, "current_cow_peak", progress.most_copied_bytes.load());
  info.set(section, "current_cow_size", progress.copied_bytes.load());
  info.set(section, "current_cow_size_age",
           measured_us != 0 ? (system_time_us() - measured_us) / 1'000'000 : 0);
  info.set_decimal(section, "current_fork_perc", percent);
  info.set(section, "current_save_keys_processed", keys);
  info.set(section, "current_save_keys_total", is_busy() ? forked_keys_ : 0);
  info.set(section, "rdb_last_cow_size", snapshot_copied_bytes_);
  info.set(section, "aof_last_cow_size", log_copied_bytes_);
  // There are no modules.
  info.set(section, "module_fork_in_progress", 0);
  info.set(section, "module_fork_last_cow_size", 0);
  info.set("stats", "latest_fork_usec", latest_fork_us_);
  info.set("stats", "total_forks", forks_);
}

}  // namespace trawl
