#include "features/replication/backlog.h"

#include <iterator>

namespace trawl {

void Backlog::append(std::string_view bytes) {
  while (!bytes.empty()) {
    if (chunks_.empty() || chunks_.rbegin()->second.size() == chunk_size) chunks_[end_].reserve(chunk_size);
    std::string& last = chunks_.rbegin()->second;
    const std::string_view part = bytes.substr(0, chunk_size - last.size());
    last += part;
    end_ += std::ssize(part);
    bytes.remove_prefix(part.size());
  }
}

std::string_view Backlog::read(int64_t offset) const {
  const auto& [first, chunk] = *std::prev(chunks_.upper_bound(offset));
  return std::string_view(chunk).substr(offset - first);
}

void Backlog::drop_before(int64_t offset) {
  while (!chunks_.empty() && start() + int64_t{chunk_size} <= offset) chunks_.erase(chunks_.begin());
}

void Backlog::restart(int64_t offset) {
  chunks_.clear();
  end_ = offset;
}

}  // namespace trawl
