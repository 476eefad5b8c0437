// Sequences of commands. An input is lines of inline commands, and of the directives in README.md.

#include <algorithm>
#include <array>
#include <utility>

#include "base/numbers.h"
#include "fuzz/rig.h"
#include "fuzz/targets.h"

namespace trawl::fuzz {
namespace {

class Playback {
 public:
  explicit Playback(Rig::Mode mode) : rig_(mode) {}

  void play(std::string_view line) {
    if (rig_.is_stopping()) return;
    if (line.size() >= 2 && line[0] == '@') {
      obey(line[1], static_cast<uint32_t>(parse_unsigned(line.substr(2)).value_or(0)));
      rig_.engine().before_replies();
    } else {
      std::unique_ptr<Caller>& caller = callers_[current_];
      if (!caller || caller->is_closing()) caller = std::make_unique<Caller>(rig_);
      caller->send_line(line, std::exchange(failing_allocation_, 0));
    }
    for (const auto& caller : callers_) {
      if (!caller) continue;
      caller->go_on_if_woken();
      caller->take_replies();
    }
  }

  void finish() { rig_.check_data(); }

 private:
  void obey(char directive, uint32_t number) {
    if (directive == 'c') current_ = number % callers_.size();
    if (directive == 'x') callers_[current_].reset();
    if (directive == 't') rig_.pass_time(number);
    if (directive == 'f') failing_allocation_ = number;
  }

  Rig rig_;
  std::array<std::unique_ptr<Caller>, 3> callers_;
  size_t current_ = 0;
  uint32_t failing_allocation_ = 0;
};

}  // namespace

void fuzz_commands(std::string_view input) {
  Playback playback(input.starts_with("@k") ? Rig::Mode::cluster : Rig::Mode::standalone);
  while (!input.empty()) {
    const std::string_view line = input.substr(0, input.find('\n'));
    playback.play(line);
    input.remove_prefix(std::min(line.size() + 1, input.size()));
  }
  playback.finish();
}

}  // namespace trawl::fuzz
