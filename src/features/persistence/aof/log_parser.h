#pragma once

#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "resp/arguments.h"

namespace trawl {

/// Bytes that no writer of a log or a manifest would have left, even one that was cut short.
class LogDamage : public std::runtime_error {
 public:
  LogDamage(size_t offset, const std::string& what) : std::runtime_error(what), offset_(offset) {}

  size_t offset() const { return offset_; }

 private:
  size_t offset_;
};

/// Reads a log step by step. A step is one command, or all those between MULTI and EXEC. It is stricter than
/// the parser of clients' requests, since a slip that a client is forgiven is here a sign of damage.
class LogParser {
 public:
  struct Request {
    size_t offset;
    size_t first_argument;
    size_t argument_count;
  };

  explicit LogParser(std::string_view bytes, size_t start = 0) : bytes_(bytes), at_(start), sound_(start) {}

  /// Returns false when no whole step is left. Throws LogDamage.
  bool next();

  /// Of the present step, without its MULTI and EXEC.
  const std::vector<Request>& requests() const { return requests_; }
  Arguments arguments(const Request& request) const {
    return Arguments(arguments_).subspan(request.first_argument, request.argument_count);
  }

  /// Where the last whole step ends. Once next() has returned false, anything after it is a cut-off tail.
  size_t sound_size() const { return sound_; }

 private:
  // Each of these returns false, or nothing, if the bytes end first.
  bool skip_annotation();
  bool read_request();
  bool read_line_end();
  std::optional<size_t> read_length(char marker);

  void check_cut_off(size_t request_offset) const;

  std::string_view bytes_;
  size_t at_;
  size_t sound_;
  std::vector<Request> requests_;
  std::vector<std::string_view> arguments_;
};

}  // namespace trawl
