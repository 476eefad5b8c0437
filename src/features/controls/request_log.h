#pragma once

#include <deque>
#include <string>
#include <vector>

#include "engine/feature.h"

namespace trawl {

/// The newest requests that an engine has received, for a test to look through.
class RequestLog final : public Feature {
 public:
  static constexpr size_t usual_length = 10'000;
  static constexpr size_t greatest_length = 1'000'000;
  static constexpr size_t most_bytes = 32 << 20;

  /// In TRAWL LOG GET, it comes with the count of those that were dropped.
  static constexpr std::string_view dropped_marker = "(dropped)";

  struct Record {
    /// Null for an unknown one.
    const Command* command = nullptr;
    std::string client_name;
    std::vector<std::string> words;
    size_t bytes = 0;
  };

  using Feature::Feature;

  void record(size_t length);
  void stop() { listen(Hook::received, false); }
  void clear();

  const std::deque<Record>& records() const { return records_; }

  /// How many it had no room for, since it was last cleared.
  uint64_t dropped() const { return dropped_; }

  Verdict received(Client& client, const Command* command, Arguments request) override;
  void reset() override;

 private:
  void add(const Client& client, const Command* command, Arguments request);
  void trim();

  std::deque<Record> records_;
  size_t length_ = usual_length;
  size_t bytes_ = 0;
  uint64_t dropped_ = 0;
};

}  // namespace trawl
