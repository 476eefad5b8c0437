#include "features/hotkeys/hot_keys.h"

#include <sys/resource.h>

#include "engine/call.h"
#include "engine/info.h"
#include "engine/slots.h"

namespace trawl {

HotKeys::Times HotKeys::read_times() const {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto milliseconds = [](timeval time) { return time.tv_sec * 1000 + time.tv_usec / 1000; };
  return {engine().clock().system_ms(), milliseconds(usage.ru_utime), milliseconds(usage.ru_stime)};
}

void HotKeys::begin(HotKeyOptions options) {
  survey_ = Survey{std::move(options), read_times()};
  listen(Hook::finished);
  engine().wake_within(0);
}

void HotKeys::end() {
  survey_->end = read_times();
  listen(Hook::finished, false);
}

void HotKeys::finished(Call& call) {
  // A script's commands are part of its own cost.
  if (call.origin == Origin::script || call.blocked()) return;
  const Arguments request = call.args.all();
  keys_.clear();
  call.command.for_each_key(request, [&](size_t index, uint16_t use) {
    if ((use & key_use::not_key) == 0) keys_.push_back(request[index]);
  });
  if (keys_.empty()) return;

  Survey& survey = *survey_;
  const HotKeyOptions& options = survey.options;
  const Cost cost{static_cast<uint64_t>(call.duration_us()), call.client.request_size + call.reply_size()};
  survey.all.add(cost);
  if (!options.slots.empty() && !options.slots.contains(slot_of_key(keys_.front()))) return;
  survey.selected.add(cost);
  if (options.sample_ratio > 1 && random_.below(options.sample_ratio) != 0) return;
  survey.sampled.add(cost);
  for (const std::string_view key : keys_) {
    // Most commands take less than the clock can tell, and their keys must still show.
    if (options.by_time) survey.by_time.add(key, std::max<uint64_t>(cost.microseconds / keys_.size(), 1));
    if (options.by_bytes) survey.by_bytes.add(key, cost.bytes / keys_.size());
  }
}

Delay HotKeys::maintain() {
  if (!is_active() || survey_->options.seconds == 0) return std::nullopt;
  const int64_t left_ms =
      survey_->start.real_ms + survey_->options.seconds * 1000 - engine().clock().system_ms();
  if (left_ms > 0) return left_ms;
  end();
  return std::nullopt;
}

void HotKeys::describe(Info& info) {
  if (survey_) info.set("hotkeys", "hotkeys-tracking-active", is_active());
}

void HotKeys::reset() {
  survey_.reset();
  listen(Hook::finished, false);
}

}  // namespace trawl
