#include "engine/session.h"

#include <fmt/core.h>

#include <utility>

#include "base/text.h"
#include "engine/engine.h"
#include "store/database.h"

namespace trawl {

inline bool Session::serve(const Request& request, Arguments arguments) {
  if (client_.input_handler != nullptr) [[unlikely]] {
    client_.input_handler->run(request.command, arguments, input_.view().substr(0, request.length));
    return true;
  }
  if (request.command == nullptr && (arguments.empty() || drops_as_http(arguments))) return true;
  client_.request_size = request.length;
  return client_.engine->execute(client_, request.command, arguments);
}

inline void Session::count_batch(size_t count) {
  Stats& stats = client_.engine->stats();
  ++stats.batches;
  stats.batched_requests += count;
  ++client_.traffic.batches;
  client_.traffic.batched_requests += count;
}

inline void Session::release_many_arguments() {
  constexpr size_t most_kept = 4096;
  if (arguments_.capacity() > most_kept) arguments_ = std::vector<std::string_view>();
}

Session::Stop Session::run(size_t most_output) {
  constexpr int64_t longest_turn_us = 1000;
  client_.engine->read_clock();
  const int64_t started_us = client_.engine->clock().system_us();
  client_.active_ms = started_us / 1000;
  if (client_.input_handler != nullptr && !client_.input_handler->prepare(input_)) {
    return client_.may_run() ? Stop::starved : Stop::waiting;
  }
  if (client_.engine->is_occupied() && client_.input_handler == nullptr && !client_.is_replica) [[unlikely]] {
    client_.waits_for_engine = must_wait_for_engine();
    // At most one request runs, and the next is judged afresh.
    most_output = 0;
  }
  while (client_.may_run()) {
    const size_t count = parse_batch();
    if (count == 0) {
      release_many_arguments();
      return client_.may_run() ? Stop::starved : Stop::waiting;
    }
    if (!client_.fits_memory_limit()) break;
    count_batch(count);
    if (count > 1) prefetch_entries();
    for (const Request& request : requests_) {
      Engine& engine = *client_.engine;
      const Arguments arguments(arguments_.data() + request.first_argument, request.argument_count);
      running_length_ = request.length;
      if (serve(request, arguments)) input_.consume(running_length_);
      if (client_.engine != &engine) {
        engine.before_replies();
        client_.engine->read_clock();
        if (client_.engine->is_occupied()) most_output = 0;
      }
      const auto elapsed_us = static_cast<uint64_t>(engine.clock().system_us() - started_us);
      if (!client_.may_run() || client_.reply.mark() >= most_output || elapsed_us > longest_turn_us)
          [[unlikely]] {
        // The rest of the batch is parsed again next time, by when the buffer may have moved.
        parser_.forget();
        release_many_arguments();
        if (!client_.may_run()) return Stop::waiting;
        return input_.empty() ? Stop::starved : Stop::yielded;
      }
    }
  }
  return Stop::waiting;
}

std::shared_ptr<char> Session::give_up_input() {
  auto block = input_.give_up_block(running_length_);
  running_length_ = 0;
  return block;
}

inline bool Session::exceeds_query_buffer_limit(size_t length) const {
  constexpr size_t lowest_limit = 1 << 20;
  return length > lowest_limit && client_.input_handler == nullptr &&
         std::cmp_greater(length, client_.engine->host().main_engine().settings().client_query_buffer_limit);
}

bool Session::must_wait_for_engine() {
  if (parse_batch() == 0) return false;
  parser_.forget();
  const Command* command = requests_.front().command;
  return command == nullptr || !command->runs_beside_script();
}

inline const Command* Session::find_command(Arguments request) const {
  if (request.empty()) return nullptr;
  // A pipeline often repeats one command.
  if (!requests_.empty()) {
    const Request& last = requests_.back();
    const bool is_simple =
        last.command != nullptr && last.command->container == nullptr && last.command->subcommands.empty();
    if (is_simple && equal_bytes(arguments_[last.first_argument], request[0])) return last.command;
  }
  return client_.engine->commands().find(request);
}

size_t Session::parse_batch() {
  std::string_view rest = input_.view();
  if (rest.empty()) return 0;
  arguments_.clear();
  requests_.clear();
  Engine& engine = *client_.engine;
  // A primary has accepted its requests already.
  const RequestLimits limits{
      client_.input_handler != nullptr ? INT64_MAX / 2 : engine.settings().proto_max_bulk_len,
      client_.authenticated};
  // The next request's limits depend on whether this one authenticates.
  const size_t most = client_.authenticated ? batch_size : 1;
  try {
    for (bool is_array = true; is_array && requests_.size() < most && !rest.empty();) {
      // An inline request's words last only until the next one is parsed.
      is_array = rest.front() == '*';
      const size_t first = arguments_.size();
      const size_t length = parser_.parse(rest, limits, arguments_);
      // The connection closes a client whose request is too long, however the request was cut into reads.
      if (length == 0 || exceeds_query_buffer_limit(length)) break;
      const Arguments request = Arguments(arguments_).subspan(first);
      const Command* command = find_command(request);
      Request& added = requests_.emplace_back();
      added = {command, first, request.size(), length};
      rest.remove_prefix(length);
      // The bucket comes while the rest of the batch is parsed.
      const size_t key = command != nullptr && (first > 0 || !rest.empty()) ? command->prefetched_key : 0;
      if (key != 0 && key < request.size()) added.key_hash = client_.db->keys().prefetch_bucket(request[key]);
    }
  } catch (const ProtocolError& error) {
    // The requests before it run first, and then it is met again.
    parser_.forget();
    if (requests_.empty()) {
      const std::string text = fmt::format("ERR Protocol error: {}", error.what());
      client_.reply.error(text);
      engine.stats().count_error(text);
      client_.close_after_reply();
    }
  }
  return requests_.size();
}

void Session::prefetch_entries() const {
  const Dict<Entry>& keys = client_.db->keys();
  std::array<uint64_t, batch_size> hashes;
  size_t overflowed = 0;
  for (const Request& request : requests_) {
    if (request.key_hash && keys.prefetch_node(*request.key_hash)) hashes[overflowed++] = *request.key_hash;
  }
  for (size_t index = 0; index < overflowed; ++index) keys.prefetch_overflowed(hashes[index]);
}

void Session::prefetch_bucket() {
  prefetched_hash_.reset();
  if (client_.is_closed() || !input_.view().starts_with('*')) return;
  try {
    arguments_.clear();
    if (RequestParser().parse(input_.view(), {}, arguments_) == 0 || arguments_.empty()) return;
    const Command* command = client_.engine->commands().find(arguments_);
    const size_t key = command != nullptr ? command->prefetched_key : 0;
    if (key != 0 && key < arguments_.size()) {
      prefetched_hash_ = client_.db->keys().prefetch_bucket(arguments_[key]);
    }
  } catch (const std::exception&) {
    // run() meets the same fault, and answers it.
  }
}

void Session::prefetch_entry() const {
  if (prefetched_hash_ && !client_.is_closed()) client_.db->keys().prefetch_node(*prefetched_hash_);
}

/// A web page can make a browser post to this port, and the lines of the body would then run as commands.
bool Session::drops_as_http(Arguments request) {
  if (!equals_ignoring_case(request[0], "post") && !equals_ignoring_case(request[0], "host:")) return false;
  client_.engine->host().log(LogLevel::verbose,
                             fmt::format("Dropped an HTTP request from {}", client_.peer.address));
  client_.close();
  return true;
}

}  // namespace trawl
