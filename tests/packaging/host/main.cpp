#include <trawl/server.h>

#include <cstdio>
#include <exception>

#if __has_include("server/runtime.h")
#error "Trawl's private headers are on the include path"
#endif

namespace {

/// Prints a line, and waits for the test to send one.
void report(const std::string& line) {
  std::puts(line.c_str());
  std::fflush(stdout);
  std::getchar();
}

}  // namespace

int main() try {
  {
    trawl::Server server;
    const trawl::Server guarded{"--requirepass", "secret"};
    server.sandbox("faulty").add_fault(trawl::FaultAction::error("LOADING wait"), {.command = "get"});
    report(std::to_string(server.port()) + " " + std::to_string(guarded.port()));
  }
  report("stopped");
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
