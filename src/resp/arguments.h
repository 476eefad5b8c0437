#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace trawl {

/// A request, the command's name first. The bytes belong to someone else, usually the input buffer.
using Arguments = std::span<const std::string_view>;

/// A request that outlives the buffer it came from.
class SavedArguments {
 public:
  SavedArguments() = default;
  explicit SavedArguments(Arguments arguments);
  SavedArguments(SavedArguments&&) = default;
  SavedArguments& operator=(SavedArguments&&) = default;

  Arguments view() const { return views_; }
  size_t memory_usage() const { return bytes_.size() + views_.size() * sizeof(std::string_view); }

 private:
  std::vector<char> bytes_;
  std::vector<std::string_view> views_;
};

}  // namespace trawl
