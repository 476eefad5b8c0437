// A type and a feature that the server knows nothing of, each added with one line.

#include <catch2/catch.hpp>

#include <cstdlib>
#include <filesystem>
#include <thread>

#include "config/load.h"
#include "engine/call.h"
#include "engine/client_report.h"
#include "engine/info.h"
#include "rdb/module_fields.h"
#include "server/log.h"
#include "server/runtime.h"
#include "server/test_client.h"
#include "store/digest.h"

namespace trawl {
namespace {

extern const ValueType tally_type;

/// A count of marks. It has no elements, and its key stays all the same.
class Tally final : public CollectionOf<tally_type> {
 public:
  using CollectionOf::CollectionOf;

  size_t size() const override { return 0; }
  std::string_view encoding() const override { return "marks"; }
  size_t memory_usage(size_t /*samples*/) const override { return 1000; }
  bool dismantle(size_t /*effort*/) override { return false; }

  std::unique_ptr<Collection> clone() const override {
    auto copy = make_on<Tally>(context().heap, context());
    copy->marks = marks;
    return copy;
  }

  uint64_t marks = 0;
};

void save_tally(const Collection& value, rdb::Output& out, rdb::Tag /*layout*/) {
  rdb::ModuleOutput fields(out);
  fields.integer(value.as<Tally>().marks);
  fields.string("marks");
  fields.real(0.5);
}

std::unique_ptr<Collection> load_tally(const SavedValue& saved) {
  rdb::ModuleInput fields(saved.in);
  auto tally = make_on<Tally>(saved.context.heap, saved.context);
  tally->marks = fields.integer();
  rdb::require(saved.module_version == 3 && fields.string() == "marks" && fields.real() == 0.5,
               "not a tally");
  return tally;
}

void digest_tally(const Collection& value, Digest& digest) {
  digest.add_in_order(std::to_string(value.as<Tally>().marks));
}

const ValueType tally_type{.name = "tally",
                           .lives_when_empty = true,
                           .module_name = "tally-v01",
                           .module_version = 3,
                           .save = save_tally,
                           .load = load_tally,
                           .digest = digest_tally};

void tally_mark(Call& call) {
  auto tally = call.db.write<Tally>(call.args.text());
  call.reply.integer(++tally->marks);
  tally.changed("mark");
}

void tally_get(Call& call) {
  const Tally* tally = call.db.read<Tally>(call.args.text());
  tally != nullptr ? call.reply.integer(tally->marks) : call.reply.null();
}

void add_tally(Catalog& catalog) {
  static constexpr Group tally_group{"tally"};
  const uint32_t tallies = catalog.commands.add_category("tally");
  catalog.types.add(tally_type);
  // clang-format off
  catalog.commands.add(tally_group, {
    {.name = "tally.mark", .run = tally_mark, .arity = 2, .flags = flag::write | flag::denyoom,
     .keys = {first_key(key_use::updates)}, .categories = tallies},
    {.name = "tally.get", .run = tally_get, .arity = 2, .flags = flag::readonly,
     .keys = {first_key(key_use::reads)}, .categories = tallies},
  });
  // clang-format on
}

/// Lets a client ration its own writes.
class Rations final : public Feature {
 public:
  struct Ration : ClientState {
    int64_t left = 0;
  };

  using Feature::Feature;

  void ration(Client& client, int64_t writes) {
    client.state<Ration>().left = writes;
    listen(Hook::admit);
  }

  Verdict admit(Call& call) override {
    auto* ration = client_ration(call.client);
    if (ration == nullptr || !call.is_write()) return Verdict::proceed;
    if (ration->left == 0) {
      ++refusals_;
      fail("RATION used up");
    }
    --ration->left;
    return Verdict::proceed;
  }

  void client_reset(Client& client) override { client.drop_state<Ration>(); }
  void describe(Info& info) override { info.set("rations", "refused_writes", refusals_); }

  static Ration* client_ration(const Client& client) { return client.find_state<Ration>(); }

 private:
  uint64_t refusals_ = 0;
};

void set_ration(Call& call) {
  call.engine.feature<Rations>().ration(call.client, call.args.count());
  call.reply.ok();
}

void add_rations(Catalog& catalog) {
  catalog.add_feature<Rations>();
  catalog.commands.add(connection_group, {{.name = "client|ration", .run = set_ration, .arity = 3}});
  catalog.client_describers.push_back([](const Client& client, ClientReport& report) {
    const auto* ration = Rations::client_ration(client);
    report.set("ration", ration != nullptr ? ration->left : -1);
  });
}

/// A server with both, in a folder of its own.
class ExtendedServer {
 public:
  explicit ExtendedServer(std::vector<std::string> arguments = {}) : arguments_(std::move(arguments)) {
    folder_ = (std::filesystem::temp_directory_path() / "trawl-XXXXXX").string();
    REQUIRE(mkdtemp(folder_.data()) != nullptr);
    arguments_.insert(arguments_.end(), {"--bind", "127.0.0.1", "--port", "auto", "--save", "", "--dir",
                                         folder_, "--logfile", "/dev/null", "--enable-debug-command", "yes"});
    start();
  }
  ExtendedServer(const ExtendedServer&) = delete;
  ExtendedServer& operator=(const ExtendedServer&) = delete;

  ~ExtendedServer() {
    stop();
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  int port() const { return runtime_->port(); }

  void restart() {
    stop();
    start();
  }

 private:
  void start() {
    Catalog catalog = make_catalog();
    add_tally(catalog);
    add_rations(catalog);
    const Settings settings = load_settings(arguments_, {});
    runtime_ = std::make_unique<Runtime>(settings, open_log(settings), std::move(catalog));
    thread_ = std::thread([this] { runtime_->run(); });
    while (TestClient(port())("PING") != "PONG") std::this_thread::yield();
  }

  void stop() {
    runtime_->post([](Host& host) { host.stop(); });
    thread_.join();
    runtime_.reset();
  }

  std::vector<std::string> arguments_;
  std::string folder_;
  std::unique_ptr<Runtime> runtime_;
  std::thread thread_;
};

using Catch::Contains;
using Catch::EndsWith;
using Catch::StartsWith;

TEST_CASE("a new type is a key like any other") {
  const ExtendedServer server;
  TestClient redis(server.port());
  CHECK(redis("TALLY.MARK t") == "1");
  CHECK(redis("TYPE t") == "tally");
  CHECK(redis("OBJECT ENCODING t") == "marks");
  CHECK(redis("SCAN 0") == "0 t");
  redis("RPUSH list a");
  CHECK(redis("SCAN 0 TYPE tally") == "0 t");
  CHECK(redis("SCAN 0 TYPE list") == "0 list");
  CHECK_THAT(redis("GET t"), StartsWith("WRONGTYPE"));
  CHECK_THAT(redis("TALLY.GET list"), StartsWith("WRONGTYPE"));
  CHECK(std::stoi(redis("MEMORY USAGE t")) > 1000);

  CHECK(redis("COPY t copy") == "1");
  CHECK(redis("TALLY.MARK copy") == "2");
  CHECK(redis("RENAME copy renamed") == "OK");
  CHECK(redis("TALLY.GET renamed") == "2");
  CHECK(redis("TALLY.GET t") == "1");
  CHECK(redis("DEBUG DIGEST-VALUE t") != redis("DEBUG DIGEST-VALUE renamed"));
  CHECK(redis("ACL CAT tally") == "tally.mark tally.get");
}

TEST_CASE("a new type expires and is evicted") {
  const ExtendedServer server;
  TestClient redis(server.port());
  redis("TALLY.MARK brief");
  redis("TALLY.MARK lasting");
  redis("EXPIRE brief 100");
  redis("TRAWL CLOCK ADVANCE 101000");
  CHECK(redis("KEYS *") == "lasting");
  redis("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1");
  CHECK(redis("DBSIZE") == "0");
  CHECK_THAT(redis("INFO stats"), Contains("evicted_keys:1\r"));
}

TEST_CASE("a new type goes through DUMP and RESTORE, and a checkpoint") {
  const ExtendedServer server;
  TestClient redis(server.port());
  redis("TALLY.MARK t");
  CHECK(redis("RESTORE restored 0 " + quote(redis("DUMP t"))) == "OK");
  CHECK(redis("TALLY.MARK restored") == "2");

  redis("TRAWL CHECKPOINT SAVE before");
  redis("TALLY.MARK restored");
  redis("TRAWL CHECKPOINT LOAD before");
  CHECK(redis("TALLY.GET restored") == "2");
}

TEST_CASE("a new type survives in a snapshot") {
  ExtendedServer server;
  TestClient before(server.port());
  before("TALLY.MARK t");
  before("EXPIRE t 1000");
  CHECK(before("SAVE") == "OK");
  server.restart();
  TestClient after(server.port());
  CHECK(after("TALLY.GET t") == "1");
  CHECK(std::stoi(after("TTL t")) > 0);
}

TEST_CASE("a new type survives a rewrite of the log") {
  ExtendedServer server({"--appendonly", "yes", "--aof-use-rdb-preamble", GENERATE("yes", "no")});
  TestClient before(server.port());
  before("TALLY.MARK t");
  before("BGREWRITEAOF");
  while (before("INFO persistence").find("aof_rewrite_in_progress:0") == std::string::npos) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  CHECK_THAT(before("INFO persistence"), Contains("aof_last_bgrewrite_status:ok"));
  before("TALLY.MARK t");
  server.restart();
  CHECK(TestClient(server.port())("TALLY.GET t") == "2");
}

TEST_CASE("a new feature has its own hooks, state for each client, and fields") {
  const ExtendedServer server;
  TestClient redis(server.port());
  CHECK_THAT(redis("INFO"), Contains("# Rations\r\nrefused_writes:0\r\n"));
  CHECK_THAT(redis("CLIENT INFO"), EndsWith(" ration=-1\n"));

  CHECK(redis("CLIENT RATION 1") == "OK");
  CHECK_THAT(redis("CLIENT INFO"), EndsWith(" ration=1\n"));
  CHECK(redis("SET k v") == "OK");
  CHECK(redis("SET k v") == "RATION used up");
  CHECK(TestClient(server.port())("SET k v") == "OK");
  CHECK(redis("INFO rations") == "# Rations\r\nrefused_writes:1\r\n");
  redis("RESET");
  CHECK(redis("SET k v") == "OK");
}

}  // namespace
}  // namespace trawl
