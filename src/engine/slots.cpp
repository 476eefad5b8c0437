#include "engine/slots.h"

namespace trawl {

std::string tag_of_slot(int slot) {
  constexpr std::string_view letters = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
  std::string tag;
  for (size_t number = 1; tag.empty() || slot_of_key(tag) != slot; ++number) {
    tag.clear();
    for (size_t rest = number; rest > 0; rest = (rest - 1) / letters.size()) {
      tag.insert(tag.begin(), letters[(rest - 1) % letters.size()]);
    }
  }
  return tag;
}

std::optional<int> slot_of_pattern(std::string_view pattern) {
  const std::string_view fixed = pattern.substr(0, pattern.find_first_of("*?[\\"));
  if (fixed.size() < pattern.size() && hash_tag_of(fixed).empty()) return std::nullopt;
  return slot_of_key(fixed);
}

bool CommonSlot::add(std::string_view key) {
  const int slot = slot_of_key(key);
  if (!slot_) slot_ = slot;
  return slot == *slot_;
}

bool CommonSlot::add(const Command& command, Arguments request) {
  bool is_shared = true;
  command.for_each_key(request, [&](size_t index, uint16_t /*use*/) { is_shared &= add(request[index]); });
  return is_shared;
}

}  // namespace trawl
