#include "features/cluster/node_config.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/numbers.h"
#include "config/values.h"
#include "features/persistence/files.h"

namespace trawl {
namespace {

/// The address depends on who asks, so the file has none. No Redis writes this one, because it has a bus.
std::string node_file_text(const NodeConfig& config) {
  return fmt::format("{0} :0@0 myself,master - 0 0 {1} connected{2}\nvars currentEpoch {1} lastVoteEpoch 0\n",
                     config.id, config.epoch, list_slot_ranges(config.ranges()));
}

std::optional<NodeConfig> parse_node_file(std::string_view text) {
  constexpr size_t id_digits = 40;
  constexpr size_t epoch_word = 6;
  constexpr size_t first_range_word = 8;
  const auto words = split_at_spaces(text.substr(0, text.find('\n')));
  if (words.size() < first_range_word || words[0].size() != id_digits) return std::nullopt;
  NodeConfig config{std::string(words[0]), parse_integer(words[epoch_word]).value_or(0), {}};
  for (size_t index = first_range_word; index < words.size(); ++index) {
    const std::string_view range = words[index];
    const size_t dash = range.find('-');
    const int64_t first = parse_integer(range.substr(0, dash)).value_or(slot_count);
    const int64_t last =
        dash != std::string_view::npos ? parse_integer(range.substr(dash + 1)).value_or(-1) : first;
    for (int64_t slot = first; slot <= std::min<int64_t>(last, slot_count - 1); ++slot) {
      config.slots.set(slot);
    }
  }
  if (node_file_text(config) != text) return std::nullopt;
  return config;
}

}  // namespace

std::optional<NodeConfig> NodeConfig::load(const std::string& path) {
  const auto file = MappedFile::open(path);
  return file ? parse_node_file(file->bytes()) : std::nullopt;
}

void NodeConfig::save(const std::string& path) const {
  if (const auto old = MappedFile::open(path);
      old && !old->bytes().empty() && !parse_node_file(old->bytes())) {
    throw PersistenceError(fmt::format("Trawl did not write {}, and leaves it as it is", path));
  }
  TemporaryFile file(fmt::format("{}.tmp-{}", path, id));
  write_all(file.descriptor(), node_file_text(*this));
  file.commit(path);
}

std::vector<SlotRange> NodeConfig::ranges() const {
  if (slots.all()) return {{0, slot_count - 1}};
  std::vector<SlotRange> found;
  for (int slot = 0; slot < slot_count; ++slot) {
    if (!slots[slot]) continue;
    if (found.empty() || found.back().last != slot - 1) found.push_back({slot, slot});
    found.back().last = slot;
  }
  return found;
}

std::string list_slot_ranges(const std::vector<SlotRange>& ranges) {
  std::string text;
  for (const SlotRange range : ranges) {
    text += range.first == range.last ? fmt::format(" {}", range.first)
                                      : fmt::format(" {}-{}", range.first, range.last);
  }
  return text;
}

}  // namespace trawl
