#include <spdlog/logger.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <new>
#include <optional>
#include <stdexcept>
#include <system_error>

#include "app/launcher.h"
#include "app/process.h"
#include "app/supervisor.h"
#include "app/usage.h"
#include "base/version.h"
#include "config/dialect.h"
#include "config/load.h"
#include "server/log.h"
#include "server/runtime.h"

namespace trawl {
namespace {

constexpr const char* default_daemon_pidfile = "/var/run/redis.pid";

Settings read_settings(const std::vector<std::string>& arguments) {
  const char* flags = std::getenv(defaults_variable);
  const Modules modules = shipped_modules();
  return load_settings(
      arguments, flags != nullptr ? load_defaults(defaults_variable, flags, modules) : Settings(), modules);
}

/// A stack that must grow when the address space has run out kills the process, and compressing a snapshot
/// takes much of it. Only the page that is touched becomes resident.
[[gnu::noinline]] void reserve_stack() {
  [[maybe_unused]] volatile char depth[1 << 20];
  depth[0] = 0;
}

void prepare_process(const Settings& settings) {
  reserve_stack();
  if (chdir(settings.dir.c_str()) != 0) {
    throw std::system_error(errno, std::generic_category(), "can't enter the folder " + settings.dir);
  }
  // A closed terminal, a closed pipe and a file at its size limit must not end the server.
  for (const int signal : {SIGHUP, SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
}

void serve(Settings settings, const std::shared_ptr<spdlog::logger>& log) {
  const Supervisor supervisor(settings.supervised, *log);
  std::optional<Daemon> daemon;
  if (settings.daemonize && !supervisor.is_present()) daemon.emplace();
  fit_open_file_limit(settings, *log);
  if (settings.disable_thp) disable_huge_pages(*log);

  Runtime runtime(settings, log);
  runtime.handle_signals();
  const Dialect dialect(settings.emulate);
  // Test harnesses look for " PID: " and the number.
  log->info("Trawl {} is starting, and answers as {} {}. PID: {}", trawl_version(), dialect.product(),
            dialect.version().text(), getpid());
  if (!settings.config_file.empty()) log->info("Configuration loaded from {}", settings.config_file);

  // Only now, so that a second server that fails on the same port leaves the first one's file alone.
  const PidFile pid_file(daemon && settings.pidfile.empty() ? default_daemon_pidfile : settings.pidfile,
                         *log);
  runtime.run([&] {
    report_ports(runtime.port(), runtime.tls_port());
    if (daemon) daemon->detach();
    supervisor.report_ready();
  });
}

/// A destructor can't pass on a failed allocation. Anything else that ends here is a bug, and aborts.
[[noreturn]] void end_on_stray_exception() {
  try {
    if (const auto stray = std::current_exception()) std::rethrow_exception(stray);
  } catch (const std::bad_alloc&) {
    std::fputs("trawl-server: out of memory, so stopping without saving\n", stderr);
    std::_Exit(EXIT_FAILURE);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "trawl-server: internal error: %s\n", error.what());
  }
  std::abort();
}

void run_program(const std::vector<std::string>& arguments) {
  if (const auto text = requested_text(arguments)) {
    std::fputs(text->c_str(), stdout);
    return;
  }
  const bool has_launcher = end_with_parent();
  const Settings settings = read_settings(arguments);
  if (has_launcher && settings.daemonize) {
    throw std::runtime_error("a server that ends with its parent can't daemonize");
  }
  prepare_process(settings);
  const auto log = open_log(settings);
  try {
    serve(settings, log);
  } catch (const std::exception& error) {
    if (!settings.logfile.empty() || settings.syslog_enabled) log->error("{}", error.what());
    throw;
  }
}

}  // namespace
}  // namespace trawl

int main(int argc, char** argv) {
  std::set_terminate(trawl::end_on_stray_exception);
  try {
    trawl::run_program({argv + 1, argv + argc});
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "trawl-server: %s\n", error.what());
    return EXIT_FAILURE;
  }
}
