// How a sorted set is described to the store: its saved forms, its commands for a log rewrite, its digest and
// its readable form.

#include <cmath>
#include <limits>

#include "base/numbers.h"
#include "rdb/element_batch.h"
#include "rdb/output.h"
#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/sorted_set/sorted_set.h"

namespace trawl {
namespace {

using rdb::Tag;

constexpr std::array sorted_set_layouts{Tag::zset, Tag::zset_text_scores, Tag::zset_ziplist,
                                        Tag::zset_listpack};
constexpr std::string_view bad_saved_score = "a score is not a number";

SavedForm saved_form_of_sorted_set(const Collection& value, int version) {
  const PackedList* items = value.as<SortedSet>().packed();
  return {items != nullptr && rdb::is_worth_saving_whole(items->byte_size(), version) ? Tag::zset_ziplist
                                                                                      : Tag::zset};
}

void save_sorted_set(const Collection& value, rdb::Output& out, Tag layout) {
  if (layout == Tag::zset_ziplist) return out.ziplist(*value.as<SortedSet>().packed());
  out.length(value.size());
  value.as<SortedSet>().for_each([&](std::string_view member, double score) {
    out.string(member);
    out.little(score);
  });
}

double saved_score(Element text) {
  if (text.is_integer()) return static_cast<double>(text.integer());
  const auto score = parse_double(text.string());
  rdb::require(score.has_value(), bad_saved_score);
  return *score;
}

double load_score(rdb::Input& in, Tag layout) {
  enum Special : uint8_t { not_a_number = 253, above_all = 254, below_all = 255 };
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (layout == Tag::zset) {
    const auto score = in.little<double>();
    rdb::require(!std::isnan(score), bad_saved_score);
    return score;
  }
  const uint8_t size = in.byte();
  rdb::require(size != not_a_number, bad_saved_score);
  if (size == above_all || size == below_all) return size == above_all ? infinity : -infinity;
  return saved_score(in.bytes(size));
}

/// Leaves the members in the batch's items, and the scores in its numbers.
void unpack_scored(rdb::ElementBatch& batch, Tag layout) {
  batch.unpack(layout == Tag::zset_ziplist ? rdb::Packing::ziplist : rdb::Packing::listpack);
  std::vector<Element>& items = batch.items;
  rdb::require(items.size() % 2 == 0, "a member has no score");
  for (size_t index = 0; index < items.size() / 2; ++index) {
    batch.numbers.push_back(saved_score(items[2 * index + 1]));
    items[index] = items[2 * index];
  }
  items.erase(items.begin() + std::ssize(batch.numbers), items.end());
}

/// The set will have `total` members.
void add_scored(SortedSet& set, rdb::ElementBatch& batch, size_t total) {
  const std::vector<Element>& members = batch.items;
  if (total == 0 || (members.size() == total && batch.all_differ(1) && set.pack(members, batch.numbers))) {
    return;
  }
  set.reserve(total);
  for (size_t index = 0; index < members.size(); ++index) {
    rdb::require(set.set(members[index].text(), batch.numbers[index]), rdb::repeated_element);
  }
}

std::unique_ptr<Collection> load_sorted_set(const SavedValue& saved) {
  auto set = make_on<SortedSet>(saved.context.heap, saved.context);
  rdb::ElementBatch& batch = saved.batch;
  if (saved.layout == Tag::zset_ziplist || saved.layout == Tag::zset_listpack) {
    unpack_scored(batch, saved.layout);
    add_scored(*set, batch, batch.items.size());
    return set;
  }
  const auto read_member = [&] {
    batch.read_item();
    batch.numbers.push_back(load_score(saved.in, saved.layout));
  };
  batch.read_counted(read_member, [&](size_t total) { add_scored(*set, batch, total); });
  return set;
}

void rewrite_sorted_set(const Collection& value, Rewriter& out) {
  value.as<SortedSet>().for_each([&](std::string_view member, double score) {
    out.append("ZADD", {NumberText(score), member});
  });
}

void digest_sorted_set(const Collection& value, Digest& digest) {
  value.as<SortedSet>().for_each([&](std::string_view member, double score) {
    Digest element;
    element.add_in_order(member);
    element.add_in_order(NumberText::with_exponent(score));
    digest.add_unordered(element);
  });
}

void show_sorted_set(const Collection& value, Display& out) {
  const auto& set = value.as<SortedSet>();
  set.walk(set.all(), Order::ascending, [&](std::string_view member, double score) {
    return out.line({member, score});
  });
}

}  // namespace

constinit const ValueType sorted_set_type{.name = "zset",
                                          .event_class = EventClass::sorted_set,
                                          .layouts = sorted_set_layouts,
                                          .saved_form = saved_form_of_sorted_set,
                                          .save = save_sorted_set,
                                          .load = load_sorted_set,
                                          .rewrite = rewrite_sorted_set,
                                          .digest_number = 3,
                                          .digest = digest_sorted_set,
                                          .show = show_sorted_set};

}  // namespace trawl
