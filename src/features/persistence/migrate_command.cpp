#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/numbers.h"
#include "engine/call.h"
#include "engine/info.h"
#include "engine/outbound.h"
#include "features/persistence/commands.h"
#include "store/payload.h"

namespace trawl {
namespace {

constexpr size_t migrate_key_index = 3;
constexpr size_t migrate_options_index = 6;

struct MigrateRequest {
  std::string host;
  std::string port;
  Arguments keys;
  int64_t database = 0;
  int64_t timeout_ms = 0;
  bool copy = false;
  bool replace = false;
  bool uses_tls = false;

  /// AUTH and its arguments, or nothing.
  std::vector<std::string_view> login;

  /// A connection is logged in for good, so only requests with the same credentials may share it.
  std::vector<std::string> link_name() const {
    std::vector<std::string> name{host, port, uses_tls ? "tls" : "tcp"};
    name.insert(name.end(), login.begin(), login.end());
    return name;
  }
};

struct MigrateLink {
  std::unique_ptr<Outbound> socket;
  std::optional<int64_t> database;
  int64_t used_ms = 0;
};

/// Keeps connections for a while, since keys are often moved by many calls in a row.
class MigrateLinks final : public Feature {
 public:
  using Feature::Feature;

  MigrateLink take(const MigrateRequest& request) {
    auto kept = links_.extract(request.link_name());
    if (kept && kept.mapped().socket->is_idle()) return std::move(kept.mapped());
    MigrateLink link;
    const int64_t port = parse_integer(request.port).value_or(0);
    if (!request.host.empty() && port > 0 && port <= UINT16_MAX) {
      link.socket = engine().host().connect({request.host, port}, request.timeout_ms);
    }
    if (!link.socket) fail("IOERR error or timeout connecting to the client");
    return link;
  }

  /// Only for a link on which every request has been answered.
  void keep(const MigrateRequest& request, MigrateLink link) {
    if (links_.size() == most_links) links_.erase(links_.begin());
    link.used_ms = system_time_us() / 1000;
    links_.emplace(request.link_name(), std::move(link));
  }

  Delay maintain() override {
    const int64_t now_ms = engine().clock().system_ms();
    std::erase_if(links_, [&](const auto& kept) { return now_ms - kept.second.used_ms >= kept_ms; });
    return links_.empty() ? Delay() : kept_ms;
  }

  void describe(Info& info) override { info.set("stats", "migrate_cached_sockets", links_.size()); }

 private:
  static constexpr size_t most_links = 64;
  static constexpr int64_t kept_ms = 10'000;

  std::map<std::vector<std::string>, MigrateLink> links_;
};

Secrets find_migrate_secrets(Arguments request) {
  constexpr size_t first_option = 6;
  Secrets secrets;
  for (size_t index = first_option; index < request.size(); ++index) {
    if (equals_ignoring_case(request[index], "keys")) break;
    const bool names_user = equals_ignoring_case(request[index], "auth2");
    if (names_user || equals_ignoring_case(request[index], "auth")) secrets.add(++index);
    if (names_user) secrets.add(++index);
  }
  return secrets;
}

MigrateRequest read_migrate_request(Call& call) {
  constexpr int64_t default_timeout_ms = 1000;
  ArgumentReader& args = call.args;
  MigrateRequest request{
      .host = std::string(args.text()), .port = std::string(args.text()), .keys = args.texts(1)};
  ArgumentReader database(args.texts(1), 0);
  ArgumentReader timeout(args.texts(1), 0);
  const auto read_login = [&](size_t words) {
    request.login = {"AUTH"};
    for (; words > 0; --words) request.login.push_back(args.text());
  };
  while (!args.done()) {
    switch (args.one_of({"copy", "replace", "auth", "auth2", "keys"})) {
      case 0: request.copy = true; break;
      case 1: request.replace = true; break;
      case 2: read_login(1); break;
      case 3: read_login(2); break;
      default:
        if (!request.keys[0].empty()) {
          fail("ERR When using MIGRATE KEYS option, the key argument must be set to the empty string");
        }
        request.keys = args.rest();
    }
  }
  request.timeout_ms = timeout.integer();
  if (request.timeout_ms <= 0) request.timeout_ms = default_timeout_ms;
  request.database = database.integer();
  request.uses_tls = call.engine.host().main_engine().settings().tls_cluster;
  return request;
}

void send_to_target(Outbound& socket, const Reply& requests, int64_t timeout_ms) {
  if (!socket.send(requests.view(), timeout_ms)) fail("IOERR error or timeout writing to target instance");
}

/// Nothing if the target said OK, and otherwise the error to give.
std::optional<std::string> read_target_refusal(Outbound& socket, int64_t timeout_ms) {
  const auto line = socket.read_line(timeout_ms);
  if (!line) fail("IOERR error or timeout reading to target instance");
  if (*line == "+OK") return std::nullopt;
  return fmt::format("ERR Target instance replied with error: {}",
                     line->substr(line->starts_with('-') ? 1 : 0));
}

/// No key is sent until this has succeeded, so none can land in the wrong database.
void enter_target_database(MigrateLink& link, const MigrateRequest& request) {
  const auto ask = [&](Arguments command) {
    Reply bytes;
    bytes.bulks(command);
    send_to_target(*link.socket, bytes, request.timeout_ms);
    if (const auto refusal = read_target_refusal(*link.socket, request.timeout_ms)) fail(*refusal);
  };
  if (!request.login.empty()) ask(request.login);
  if (link.database != request.database) ask({{"SELECT", NumberText(request.database)}});
  link.database = request.database;
}

void migrate(Call& call) {
  const MigrateRequest request = read_migrate_request(call);
  std::vector<std::string_view> present;
  Reply restores;
  for (const std::string_view key : request.keys) {
    const Entry* entry = call.db.read(key);
    if (entry == nullptr) continue;
    require_dumpable(*entry, call.settings());
    const NumberText ttl(entry->has_expiry() ? std::max<int64_t>(entry->expiry() - call.now_ms(), 1) : 0);
    const std::string payload = dump_isolated(*entry, call.db.store().context());
    const std::array<std::string_view, 5> words{"RESTORE", key, ttl, payload, "REPLACE"};
    restores.bulks(Arguments(words).first(words.size() - (request.replace ? 0 : 1)));
    present.push_back(key);
  }
  if (present.empty()) return call.reply.simple("NOKEY");

  auto& links = call.engine.feature<MigrateLinks>();
  MigrateLink link = links.take(request);
  enter_target_database(link, request);
  send_to_target(*link.socket, restores, request.timeout_ms);
  std::optional<std::string> first_refusal;
  for (const std::string_view key : present) {
    if (auto refusal = read_target_refusal(*link.socket, request.timeout_ms)) {
      if (!first_refusal) first_refusal = std::move(refusal);
    } else if (!request.copy && call.db.erase(key)) {
      call.db.changed(key, EventClass::generic, "del");
      call.replay_as({"DEL", key});
    }
  }
  links.keep(request, std::move(link));
  if (first_refusal) fail(*first_refusal);
  call.reply.ok();
}

void find_migrate_keys(Arguments arguments, KeyVisitor visit) {
  for (size_t index = migrate_options_index; index < arguments.size(); ++index) {
    if (equals_ignoring_case(arguments[index], "auth")) {
      index += 1;
    } else if (equals_ignoring_case(arguments[index], "auth2")) {
      index += 2;
    } else if (equals_ignoring_case(arguments[index], "keys")) {
      while (arguments[migrate_key_index].empty() && ++index < arguments.size()) visit(index, key_use::takes);
      return;
    }
  }
  visit(migrate_key_index, key_use::takes);
}

}  // namespace

void add_migrate_command(Catalog& catalog) {
  catalog.add_feature<MigrateLinks>();
  CommandTable& table = catalog.commands;
  constexpr KeySpec listed_keys{
      .use = key_use::takes | key_use::incomplete, .index = -2, .keyword = "KEYS", .last = -1};
  // clang-format off
  table.add(generic_group, {
    {.name = "migrate", .run = migrate, .arity = -6, .flags = flag::write | flag::never_replayed,
     .keys = {key_at(migrate_key_index, key_use::takes), listed_keys},
     .syntax = "host port key destination-db timeout [COPY] [REPLACE] [AUTH password | AUTH2 username password] "
               "[KEYS key [key ...]]",
     .summary = "Move keys to another server, while all clients wait.", .since = "2.6.0",
     .categories = category::keyspace | category::dangerous, .find_keys = find_migrate_keys,
     .find_secrets = find_migrate_secrets},
  });
  // clang-format on
}

}  // namespace trawl
