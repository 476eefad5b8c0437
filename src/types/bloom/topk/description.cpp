#include "store/display.h"
#include "types/bloom/saved_fields.h"
#include "types/bloom/topk/top_k.h"

namespace trawl::bloom {
namespace {

/// A leader as Redis saves it, which is as it lay in Redis's memory.
struct SavedLeader {
  uint32_t fingerprint = 0;
  uint32_t item_size = 0;
  uint64_t address = 0;
  uint32_t count = 0;

  /// Redis makes no use of it. In the first leader, Trawl keeps TopK::draws here.
  uint32_t padding = 0;
};
static_assert(sizeof(SavedLeader) == 24);

void save_top_k(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& top = value.as<TopK>();
  rdb::ModuleOutput out(output);
  out.integer(top.leaders.size());
  out.integer(top.width);
  out.integer(top.depth());
  out.real(top.decay);
  out.string(top.buckets.bytes());
  std::string bytes;
  for (const auto& leader : top.leaders) {
    append_packed(bytes, SavedLeader{.fingerprint = leader.fingerprint,
                                     .item_size = static_cast<uint32_t>(leader.item.size()),
                                     .count = leader.count,
                                     .padding = bytes.empty() ? top.draws : 0});
  }
  out.string(bytes);
  for (const auto& leader : top.leaders) out.string(bytes.assign(leader.item.bytes()).append(1, '\0'));
}

std::unique_ptr<Collection> load_top_k(const SavedValue& saved) {
  auto in = open_fields(saved, top_k_type);
  Heap& heap = saved.context.heap;
  auto top = make_on<TopK>(heap, saved.context);
  const auto k = read_narrow<uint32_t>(in);
  top->width = read_narrow<uint32_t>(in);
  const auto depth = read_narrow<uint32_t>(in);
  top->decay = in.real();
  rdb::require(top->decay > 0 && top->decay <= 1, "a top-k has an impossible decay");
  top->buckets = {heap, read_table<TopK::Bucket>(in, top->width, depth)};

  rdb::Input records(read_table<SavedLeader>(in, k, 1));
  top->leaders.reserve(k);
  while (records.left() > 0) {
    const auto record = records.little<SavedLeader>();
    if (top->leaders.empty()) top->draws = record.padding;
    top->leaders.push_back({.fingerprint = record.fingerprint, .count = record.count});
  }
  // Redis cuts an item short at a zero byte, so the size in its record can't be trusted.
  for (auto& leader : top->leaders) {
    const std::string_view text = in.string();
    rdb::require(text.ends_with('\0'), "a top-k's item does not end with a zero byte");
    leader.item = {heap, text.substr(0, text.size() - 1)};
    leader.is_taken = text.size() > 1 || leader.fingerprint != 0;
  }
  return top;
}

void show_top_k(const Collection& value, Display& out) {
  const auto& top = value.as<TopK>();
  out.line({Display::bare("k"), top.leaders.size(), Display::bare("width"), top.width, Display::bare("depth"),
            top.depth(), Display::bare("decay"), top.decay});
  for (const auto* leader : top.ranking()) {
    if (!out.line({leader->item.bytes(), leader->count})) return;
  }
}

}  // namespace

const ValueType top_k_type{.name = "TopK-TYPE",
                           .lives_when_empty = true,
                           .module_name = "TopK-TYPE",
                           .save = save_top_k,
                           .load = load_top_k,
                           .digest = digest_nothing,
                           .show = show_top_k};

}  // namespace trawl::bloom
