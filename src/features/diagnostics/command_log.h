#pragma once

#include <array>
#include <cstdint>
#include <list>
#include <string>
#include <vector>

#include "engine/feature.h"

namespace trawl {

class CommandTable;

/// The latest commands that took long, as SLOWLOG shows them, and those whose request or reply was large.
class CommandLog final : public Feature {
 public:
  using Feature::Feature;

  enum class Kind : uint8_t { slow, large_request, large_reply };

  struct Entry {
    int64_t id;
    int64_t unix_seconds;

    /// Microseconds or bytes.
    int64_t cost;
    std::vector<std::string> arguments;
    std::string client_address;
    std::string client_name;
  };

  /// The newest first.
  std::list<Entry>& entries(Kind kind) { return logs_[static_cast<size_t>(kind)].entries; }

  void slow(Call& call) override;
  void reset() override;
  void restart() override { reset(); }

 private:
  struct Log {
    std::list<Entry> entries;
    int64_t next_id = 0;
  };

  void add(Kind kind, Call& call, int64_t cost, int64_t most_entries);

  std::array<Log, 3> logs_;
};

void add_command_log_commands(CommandTable& table);

}  // namespace trawl
