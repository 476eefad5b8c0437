#include "engine/call.h"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "base/numbers.h"
#include "base/text.h"

namespace trawl {
namespace {

constexpr std::string_view timeout_out_of_range = "ERR timeout is out of range";

int64_t checked_timeout(int64_t milliseconds, int64_t now_ms) {
  if (milliseconds < 0) fail("ERR timeout is negative");
  if (milliseconds > INT64_MAX - now_ms) fail(timeout_out_of_range);
  return milliseconds;
}

}  // namespace

int64_t Call::timeout_in_seconds() {
  const auto seconds = parse_long_double(args.text());
  if (!seconds) fail("ERR timeout is not a float or out of range");
  const long double milliseconds = std::ceil(*seconds * 1000);
  if (milliseconds > INT64_MAX) fail(timeout_out_of_range);
  return checked_timeout(milliseconds < 0 ? -1 : static_cast<int64_t>(milliseconds), now_ms());
}

int64_t Call::timeout_in_milliseconds() {
  return checked_timeout(args.integer("ERR timeout is not an integer or out of range"), now_ms());
}

/// The log gets the declared name, so that it loads whatever is renamed by then. Replicas get the name that
/// was sent, which a Redis with the same configuration needs, unless they would take it for another command.
void Call::add_renamed_effect(Arguments request, uint8_t targets) {
  const bool has_sent_name = request.front().data() == args.all().front().data();
  if (!has_sent_name) return engine.add_effect(db, request, targets);

  const std::string name = upper_case(command.container != nullptr ? command.container->name : command.name);
  std::vector<std::string_view> declared(request.begin(), request.end());
  declared.front() = name;
  if (engine.commands().find(request.front()) != nullptr) return engine.add_effect(db, declared, targets);
  engine.add_effect(db, declared, targets & effect_target::log);
  engine.add_effect(db, request, targets & effect_target::replicas);
}

void Call::fail_arity() const { fail(wrong_arity_error(command)); }

void Call::limit_arguments(size_t most) const {
  const Arguments request = args.all();
  if (request.size() <= 2 + most) return;
  if (!has(declared_subcommands)) fail(unknown_command_error(engine, request));
  fail(fmt::format("ERR unknown subcommand or wrong number of arguments for '{}'. Try {} HELP.", request[1],
                   upper_case(request[0])));
}

void Call::reply_error(std::string_view text) {
  reply.error(text);
  engine.stats().count_error(text);
  failed_ = true;
}

void Call::refuse_item(std::string_view text) {
  client.is_replaying() ? reply.error(text) : reply_error(text);
}

void Call::check_large_reply(size_t size) const {
  const int64_t limit = client.output_limit().hard_bytes;
  if (limit > 0 && std::cmp_greater(size, limit)) fail("ERR reply exceeds client-output-buffer-limit");
  if (!client.fits_memory_limit()) fail("ERR reply exceeds maxmemory-clients");
  constexpr int64_t least_limit = int64_t{512} << 20;
  if (std::cmp_greater(size, std::max(settings().proto_max_bulk_len, least_limit))) {
    fail("ERR reply exceeds maximum allowed size (proto-max-bulk-len)");
  }
}

}  // namespace trawl
