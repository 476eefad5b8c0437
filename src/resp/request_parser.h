#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

/// The text is Redis's, less its "ERR Protocol error: ".
class ProtocolError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct RequestLimits {
  int64_t longest_bulk = int64_t{512} << 20;

  /// A client that has not authenticated may send only small requests.
  bool authenticated = true;
};

/// Reads RESP arrays and inline commands. It reserves nothing for a length that is only announced, and its
/// work is linear however a request is split.
class RequestParser {
 public:
  static constexpr size_t longest_line = 64 * 1024;

  /// Reads the request at the start of `input`, adds its arguments to `arguments`, and returns its length. A
  /// blank request has a length but no arguments. Throws ProtocolError.
  ///
  /// Returns 0 if the request is not whole yet. The next call must then be for the same request, or follow
  /// forget(). The arguments of an array point into `input`; those of an inline command last until the next.
  size_t parse(std::string_view input, const RequestLimits& limits, std::vector<std::string_view>& arguments);

  /// After 0: the length that the request has announced so far, or zero.
  size_t announced() const { return progress_.announced; }

  size_t memory_usage() const { return inline_words_.capacity() * sizeof(std::string); }

  void forget() { progress_ = {}; }

 private:
  /// How much of an unfinished request is known to be sound.
  struct Progress {
    size_t offset = 0;
    int64_t bulks_left = 0;
    size_t announced = 0;
    size_t searched = 0;  // The line at `offset` does not end before this.
  };

  size_t parse_inline(std::string_view input, std::vector<std::string_view>& arguments);
  bool read_array(std::string_view input, const RequestLimits& limits,
                  std::vector<std::string_view>* arguments);
  size_t read_length(std::string_view input, size_t at, int64_t& length);
  size_t read_unusual_length(std::string_view input, size_t at, int64_t& length);

  Progress progress_;
  std::vector<std::string> inline_words_;
};

}  // namespace trawl
