#include "trawl/server.h"

#include <catch2/catch.hpp>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <future>

#include "server/test_client.h"

namespace trawl {
namespace {

class ScratchFolder {
 public:
  ScratchFolder() { REQUIRE(mkdtemp(path.data()) != nullptr); }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::string path = (std::filesystem::temp_directory_path() / "trawl-XXXXXX").string();
};

TEST_CASE("several servers run at once, each with its own data") {
  const Server first;
  const Server second{"--requirepass", "secret"};
  TestClient one(first.port());
  TestClient two(second.port());
  CHECK(one("SET k 1") == "OK");
  CHECK(two("GET k") == "NOAUTH Authentication required.");
  CHECK(two("AUTH secret") == "OK");
  CHECK(two("GET k") == "(nil)");
  CHECK(one("CONFIG GET bind") == "bind 127.0.0.1");
  CHECK(first.tls_port() == 0);
}

TEST_CASE("a server stops when it goes out of scope") {
  std::optional<Server> server(std::in_place);
  TestClient redis(server->port());
  Controls sandbox = server->sandbox("kept");
  CHECK(redis("PING") == "PONG");
  server.reset();
  CHECK(redis.read() == "(closed)");
  CHECK_THROWS_WITH(sandbox.freeze_clock(), "the server has stopped");
}

TEST_CASE("a server that is assigned to stops, and the one moved in goes on") {
  Server kept;
  TestClient old_client(kept.port());
  CHECK(old_client("PING") == "PONG");
  kept = Server{"--databases", "3"};
  CHECK(old_client.read() == "(closed)");
  CHECK(TestClient(kept.port())("CONFIG GET databases") == "databases 3");
  CHECK(kept.checkpoints().empty());
}

TEST_CASE("what keeps a server from starting is thrown") {
  const Server running;
  const auto refusal = [](const std::vector<std::string>& arguments) -> std::string {
    try {
      const Server server(arguments);
      return "started";
    } catch (const ServerError& error) {
      return error.what();
    }
  };
  CHECK_THAT(refusal({"--maxmemroy", "1"}), Catch::Contains("maxmemory"));
  CHECK_THAT(refusal({"--port", std::to_string(running.port())}), Catch::Contains("in use"));
  CHECK_THAT(refusal({"--port", "0"}), Catch::Contains("listen nowhere"));
  CHECK(refusal({"--daemonize", "yes"}) == "daemonize: an embedded server does not manage its process");
}

TEST_CASE("controls fail cleanly during and after a client's SHUTDOWN") {
  Server server;
  auto controlling = std::async(std::launch::async, [&] {
    for (;;) server.freeze_clock();
  });
  CHECK(TestClient(server.port())("SHUTDOWN") == "(closed)");
  CHECK_THROWS_AS(controlling.get(), ServerError);
  CHECK_THROWS_WITH(server.sandbox("late"), "the server has stopped");
  server.stop();
  server.stop();
}

TEST_CASE("a script that never ends does not keep a server alive") {
  Server server{"--busy-reply-threshold", "1"};
  TestClient looping(server.port());
  TestClient other(server.port());
  looping.send("EVAL 'while true do end' 0");
  while (other("PING") == "PONG") continue;
  CHECK_THROWS_WITH(server.reset(), Catch::StartsWith("BUSY"));
  server.stop();
  CHECK(other.read() == "(closed)");
}

TEST_CASE("scripts that never end in sandboxes hold up neither the controls nor the server's end") {
  Server server{"--busy-reply-threshold", "0"};
  const auto run_away = [&](TestClient& client, const std::string& sandbox) {
    TestClient listener(server.port());
    listener("AUTH sandbox " + sandbox);
    listener("SUBSCRIBE news");
    client("AUTH sandbox " + sandbox);
    client.send(R"(EVAL "redis.call('publish', 'news', 'started') while true do end" 0)");
    CHECK(listener.read() == "message news started");
  };
  TestClient first(server.port());
  TestClient second(server.port());
  run_away(first, "first");
  run_away(second, "second");
  server.reset();
  CHECK(server.drop_sandbox("first"));
  CHECK_THAT(first.read(), Catch::StartsWith("ERR Script stopped because its sandbox was dropped"));
  server.stop();
  CHECK_THAT(second.read(), Catch::StartsWith("ERR Script stopped because the server is shutting down"));
}

TEST_CASE("a server leaves the process's signal handlers alone") {
  const auto handlers = [] {
    std::vector<void (*)(int)> all;
    for (int signal = 1; signal <= SIGSYS; ++signal) {
      struct sigaction action {};
      sigaction(signal, nullptr, &action);
      all.push_back(action.sa_handler);
    }
    return all;
  };
  const auto before = handlers();
  const Server server;
  CHECK(TestClient(server.port())("PING") == "PONG");
  CHECK((handlers() == before));
}

TEST_CASE("a server touches the disk only when asked") {
  const ScratchFolder folder;
  const auto in_folder = [&](const std::string& flags, const std::string& command) {
    const Server server{"--dir", folder.path, flags};
    return TestClient(server.port())(command);
  };
  CHECK(in_folder("--databases 1", "SET k lost") == "OK");
  for (const char* command : {"SAVE", "BGSAVE", "SHUTDOWN SAVE"}) {
    CHECK_THAT(in_folder("--databases 1", command), Catch::StartsWith("ERR"));
  }
  CHECK(std::filesystem::is_empty(folder.path));
  CHECK(in_folder("--save 60 1", "SET k saved") == "OK");
  CHECK(in_folder("--databases 1", "GET k") == "(nil)");
  CHECK(in_folder("--dbfilename dump.rdb", "GET k") == "saved");
}

TEST_CASE("a server that can't save refuses to stop, but still ends with its scope") {
  const ScratchFolder folder;
  std::optional<Server> server = Server{"--dir", folder.path, "--save", "60 1"};
  TestClient redis(server->port());
  CHECK(redis("SET k 1") == "OK");
  std::filesystem::remove(folder.path);
  CHECK_THROWS_WITH(server->stop(), Catch::Contains("could not be saved"));
  CHECK(redis("GET k") == "1");
  server.reset();
  CHECK(redis.read() == "(closed)");
}

TEST_CASE("a server logs where it is asked to") {
  const ScratchFolder folder;
  Server{"--logfile", folder.path + "/log"}.stop();
  std::string log;
  std::getline(std::ifstream(folder.path + "/log"), log, '\0');
  CHECK_THAT(log, Catch::Contains("* Ready to accept connections tcp"));
}

}  // namespace
}  // namespace trawl
