#include "resp/output_queue.h"

#include <algorithm>
#include <utility>

namespace trawl {

void OutputQueue::refer_to(std::string_view bytes, std::shared_ptr<const void> keeper) {
  if (bytes.empty()) return;
  references_.push_back({own_.size() - own_before_last_, bytes, std::move(keeper)});
  own_before_last_ = own_.size();
  referred_ += bytes.size();
}

std::string_view OutputQueue::front() const {
  std::string_view run;
  gather({&run, 1});
  return run;
}

size_t OutputQueue::gather(std::span<std::string_view> runs) const {
  size_t filled = 0;
  const auto add = [&](std::string_view run) {
    if (!run.empty() && filled < runs.size()) runs[filled++] = run;
  };
  std::string_view own = own_.view();
  for (const Reference& reference : references_) {
    if (filled == runs.size()) break;
    add(own.substr(0, reference.own_before));
    own.remove_prefix(reference.own_before);
    add(reference.bytes);
  }
  add(own);
  return filled;
}

void OutputQueue::consume(size_t count) {
  while (count > 0 && !references_.empty()) {
    Reference& first = references_.front();
    const size_t of_own = std::min(count, first.own_before);
    own_.consume(of_own);
    first.own_before -= of_own;
    own_before_last_ -= of_own;
    const size_t of_value = std::min(count - of_own, first.bytes.size());
    first.bytes.remove_prefix(of_value);
    referred_ -= of_value;
    count -= of_own + of_value;
    if (first.bytes.empty()) references_.pop_front();
  }
  own_.consume(count);
}

void OutputQueue::swap(OutputQueue& other) noexcept {
  own_.swap(other.own_);
  std::swap(referred_, other.referred_);
  std::swap(own_before_last_, other.own_before_last_);
  references_.swap(other.references_);
}

void OutputQueue::drop_last_reference() {
  own_before_last_ -= references_.back().own_before;
  referred_ -= references_.back().bytes.size();
  references_.pop_back();
}

}  // namespace trawl
