#include <catch2/catch.hpp>

#include <numeric>

#include "server/test_client.h"
#include "trawl/server.h"

namespace trawl {
namespace {

using std::chrono::milliseconds;
using std::chrono::seconds;
using Words = std::vector<std::string>;

struct Controlled {
  Server server;
  TestClient redis{server.port()};
};

TEST_CASE_METHOD(Controlled, "the clock drives expiry and blocked commands") {
  server.freeze_clock();
  server.set_clock(std::chrono::sys_seconds(seconds(1000)));
  CHECK(redis("TIME") == "1000 0");
  redis("SET k 1 EX 60");
  TestClient blocked(server.port());
  blocked.send("BLPOP list 60");
  while (redis("INFO clients").find("blocked_clients:1") == std::string::npos) continue;
  server.advance_clock(milliseconds(59'999));
  CHECK(redis("DBSIZE") == "1");
  server.advance_clock(milliseconds(1));
  CHECK(blocked.read() == "(nil)");
  CHECK(redis("DBSIZE") == "0");
  server.resume_clock();
  CHECK(redis("TIME") != "1060 0");
  server.reset_clock();
  CHECK(std::stoll(redis("TIME")) > 1'000'000'000);
  CHECK_THROWS_AS(server.advance_clock(seconds(-1)), ServerError);
}

TEST_CASE_METHOD(Controlled, "a fault strikes what its filter names") {
  const auto id =
      server.add_fault(FaultAction::error("LOADING wait"),
                       {.command = "get", .key = "a*", .client = "me", .skip = 1, .times = 2, .chance = 1});
  redis("CLIENT SETNAME me");
  CHECK(redis("GET a") == "(nil)");
  CHECK(redis("GET b") == "(nil)");
  CHECK(redis("GET a") == "LOADING wait");
  const auto faults = server.faults();
  REQUIRE(faults.size() == 1);
  CHECK(faults[0].id == id);
  CHECK(faults[0].fired == 1);
  CHECK(faults[0].rule == Words{"ERROR", "LOADING wait", "COMMAND", "get", "KEY", "a*", "CLIENT", "me",
                                "SKIP", "1", "TIMES", "2", "CHANCE", "1"});
  CHECK(server.remove_fault(id));
  CHECK_FALSE(server.remove_fault(id));
  CHECK_THROWS_WITH(server.add_fault(FaultAction::drop(), {.chance = 2}), "ERR CHANCE must be from 0 to 1");
}

TEST_CASE_METHOD(Controlled, "faults drop, delay and hang") {
  server.add_fault(FaultAction::drop(), {.times = 1});
  server.add_fault(FaultAction::drop_reply(), {.times = 1});
  server.add_fault(FaultAction::delay(milliseconds(1)), {.times = 1});
  CHECK(TestClient(server.port())("INCR n") == "(closed)");
  CHECK(TestClient(server.port())("INCR n") == "(closed)");
  CHECK(redis("INCR n") == "2");
  server.add_fault(FaultAction::hang());
  redis.send("INCR n");
  while (server.faults().at(0).fired == 0) continue;
  server.clear_faults();
  CHECK(TestClient(server.port())("GET n") == "2");
}

TEST_CASE("controls pass passwords, pauses and faults, but not test-controls") {
  Server server{"--requirepass", "secret"};
  TestClient redis(server.port());
  redis("AUTH secret");
  CHECK(redis("CLIENT PAUSE 100000") == "OK");
  server.add_fault(FaultAction::hang());
  server.set_scan_mode(ScanStyle::worst_case);
  CHECK(server.table({.database = 1}).keys == 0);
  CHECK(server.faults().at(0).fired == 0);
  CHECK_THROWS_WITH((Server{"--test-controls", "no"}.freeze_clock()), Catch::Contains("test-controls"));
}

TEST_CASE_METHOD(Controlled, "a checkpoint brings data back, and reset forgets all") {
  redis("SET k fixture");
  server.save_checkpoint("two\r\nlines");
  server.save_checkpoint("other");
  redis("SET k changed");
  server.load_checkpoint("two\r\nlines");
  CHECK(redis("GET k") == "fixture");
  CHECK(server.remove_checkpoint("other"));
  CHECK(server.checkpoints() == Words{"two\r\nlines"});
  CHECK_THROWS_AS(server.load_checkpoint("other"), ServerError);
  server.reset();
  CHECK(redis("DBSIZE") == "0");
  CHECK(server.checkpoints().empty());
}

TEST_CASE_METHOD(Controlled, "a sandbox has controls of its own") {
  Controls sandbox = server.sandbox("one");
  CHECK(server.sandboxes() == Words{"one"});
  TestClient inside(server.port());
  inside("AUTH sandbox one");
  sandbox.add_fault(FaultAction::error("ERR here"));
  CHECK(inside("PING") == "ERR here");
  CHECK(redis("PING") == "PONG");
  CHECK(server.drop_sandbox("one"));
  CHECK(inside.read() == "(closed)");
  CHECK_FALSE(server.drop_sandbox("one"));
  CHECK(sandbox.faults().empty());
  CHECK_THROWS_AS(server.sandbox(""), ServerError);
}

TEST_CASE_METHOD(Controlled, "the seed and the scan mode decide what SCAN gives") {
  redis("MSET a 1 b 1 c 1 d 1 e 1 f 1 g 1 h 1 i 1 j 1");
  const auto scan_with_seed = [&](uint64_t seed) {
    server.seed(seed);
    return redis("SCAN 0 COUNT 100");
  };
  const std::string first = scan_with_seed(UINT64_MAX);
  CHECK(scan_with_seed(2) != first);
  CHECK(scan_with_seed(UINT64_MAX) == first);
  server.set_scan_mode(ScanStyle::worst_case);
  CHECK(std::stoull(redis("SCAN 0 COUNT 100")) > INT64_MAX);
  server.set_scan_mode(ScanStyle::exact);
  CHECK(redis("SCAN 0 COUNT 100") == first);
}

TEST_CASE_METHOD(Controlled, "the emulated server can be chosen") {
  server.emulate("redis-8.8");
  CHECK(redis("INFO server").find("redis_version:8.8.0") != std::string::npos);
  CHECK_THROWS_WITH(server.emulate("redis-9"), Catch::Contains("valkey-9.1"));
}

TEST_CASE("rename-command does not hold back the program that embeds the server") {
  Server server{"--rename-command", "flushall", "", "--rename-command", "config", ""};
  CHECK_NOTHROW(server.set_scan_mode(ScanStyle::worst_case));
  server.save_checkpoint("first");
  server.reset();
  CHECK(server.checkpoints().empty());
}

TEST_CASE_METHOD(Controlled, "a resize can be held, watched and stepped") {
  const TableName name{.database = 2, .key = "s"};
  redis("SELECT 2");
  int members = 0;
  const auto add = [&] { redis("SADD s m" + std::to_string(members++)); };
  while (members < 200 || server.table(name).new_buckets != 0) add();
  server.pause_rehash(name);
  while (server.table(name).new_buckets == 0) add();
  CHECK(server.step_rehash(1, name));

  const TableReport table = server.table(name);
  CHECK(table.keys == members);
  CHECK(table.paused);
  CHECK(table.new_buckets > table.buckets);
  CHECK(table.frontier == static_cast<double>(table.moved_buckets) / static_cast<double>(table.buckets));
  CHECK(table.frontier_cursor != 0);
  CHECK(table.fill > 0);
  CHECK(std::accumulate(table.chains.begin(), table.chains.end(), int64_t{0}) >= table.buckets);

  CHECK_FALSE(server.step_rehash(table.buckets, name));
  server.resume_rehash(name);
  CHECK_FALSE(server.table(name).paused);
  CHECK(server.table({.database = 2}).keys == 1);
  CHECK_THROWS_WITH(server.table({.key = "s"}), "ERR no such key");
  CHECK_THROWS_WITH(server.table({.database = 16}), "ERR DB index is out of range");
}

TEST_CASE_METHOD(Controlled, "a fault takes several commands, categories and a duration") {
  server.add_fault(FaultAction::error("ERR no"), {.command = "get",
                                                  .times = 2,
                                                  .commands = {"incr", "incrby"},
                                                  .categories = {"write"},
                                                  .duration = seconds(600)});
  CHECK(redis("GET n") == "(nil)");
  CHECK(redis("INCR n") == "ERR no");
  CHECK(redis("INCRBY n 2") == "ERR no");
  CHECK(server.faults().empty());
  CHECK(server.all_faults().at(0).fired == 2);
}

TEST_CASE_METHOD(Controlled, "outages and restarts") {
  redis("SET k 1");
  server.begin_outage(Outage::readonly, seconds(600));
  CHECK(redis("SET k 2").starts_with("READONLY"));
  server.begin_outage(Outage::loading);
  CHECK(redis("GET k").starts_with("LOADING"));
  CHECK_NOTHROW(server.table({.database = 1}));
  server.begin_outage(Outage::hang, milliseconds(1));
  CHECK(redis("GET k") == "1");
  server.begin_outage(Outage::refuse);
  CHECK(redis.read() == "(closed)");
  CHECK_THROWS(TestClient(server.port()));
  server.end_outage();
  server.restart(RestartData::keep);
  CHECK(TestClient(server.port())("GET k") == "1");
  server.restart();
  CHECK(TestClient(server.port())("GET k") == "(nil)");
}

TEST_CASE_METHOD(Controlled, "the log and the data can be read") {
  redis("CLIENT SETNAME me");
  server.start_log(2);
  redis("SET a 1");
  redis("GET a");
  CHECK(server.log().commands == std::vector<Words>{{"SET", "a", "1"}, {"GET", "a"}});
  redis("AUTH secret");
  server.stop_log();
  redis("SET b 2");
  const LogReport reads = server.log({.command = "get", .key = "a", .client = "me", .category = "read"});
  CHECK(reads.commands == std::vector<Words>{{"GET", "a"}});
  CHECK(reads.dropped == 1);
  CHECK(server.log({.last = 1}).commands == std::vector<Words>{{"AUTH", "(redacted)"}});
  server.clear_log();
  CHECK(server.log().commands.empty());
  CHECK(server.show("b") == "\"b\" string\n  \"2\"\n");
}

TEST_CASE_METHOD(Controlled, "sandboxes have ports, and are copied and dropped by pattern") {
  const int port = server.listen_sandbox("run:seed");
  TestClient inside(port);
  inside("RPUSH list a");
  Controls seed = server.sandbox("run:seed");
  seed.freeze_clock();
  const Controls copy = server.copy_sandbox("run:seed", "run:copy");
  CHECK(copy.show() == "\"list\" list\n  \"a\"\n");
  CHECK(copy.clock() == seed.clock());
  CHECK(server.show().empty());
  CHECK_THROWS_AS(server.listen_sandbox("other", port), ServerError);
  CHECK(server.drop_sandboxes("run:*") == 2);
  CHECK(inside.read() == "(closed)");
  CHECK_THROWS(TestClient(port));
}

}  // namespace
}  // namespace trawl
