#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "engine/client.h"
#include "resp/request_parser.h"

namespace trawl {

/// Turns a client's bytes into commands: it parses a batch, prefetches the batch's keys, then runs it in
/// order.
class Session {
 public:
  enum class Stop : uint8_t {
    starved,  // No whole request is left.
    waiting,  // The client is blocked, held or closing.
    yielded,  // There is more to run, but it is other clients' turn, or the replies should go out first.
  };

  explicit Session(Client& client) : client_(client) {}

  /// Its contents must stay where they are while run() is running.
  ByteBuffer& input() { return input_; }
  const ByteBuffer& input() const { return input_; }

  /// The length that the unfinished request has announced so far, or zero.
  size_t announced() const { return parser_.announced(); }

  /// Gives away the input's block, in which the running request lies. The caller keeps it until run() ends.
  std::shared_ptr<char> give_up_input();

  /// Without the input buffer.
  size_t memory_usage() const {
    return arguments_.capacity() * sizeof(std::string_view) + parser_.memory_usage();
  }

  /// Runs requests until there are `most_output` bytes of replies, at the latest.
  Stop run(size_t most_output);

  /// Requests of different clients overlap their cache misses if each of these is called for all the clients
  /// in turn, before any runs. They are for input that is probably one request.
  void prefetch_bucket();
  void prefetch_entry() const;

 private:
  static constexpr size_t batch_size = 32;

  struct Request {
    const Command* command;
    size_t first_argument;
    size_t argument_count;
    size_t length;
    std::optional<uint64_t> key_hash;  // If its bucket has been prefetched.
  };

  /// Returns false if the request is held.
  bool serve(const Request& request, Arguments arguments);
  bool exceeds_query_buffer_limit(size_t length) const;
  bool must_wait_for_engine();
  size_t parse_batch();
  void count_batch(size_t count);
  void release_many_arguments();
  const Command* find_command(Arguments request) const;
  void prefetch_entries() const;
  bool drops_as_http(Arguments request);

  Client& client_;
  ByteBuffer input_;
  RequestParser parser_;
  std::vector<std::string_view> arguments_;
  std::vector<Request> requests_;
  size_t running_length_ = 0;  // What the running request takes of the input.
  std::optional<uint64_t> prefetched_hash_;
};

}  // namespace trawl
