// How a set is described to the store: its saved forms, its commands for a log rewrite, its digest and its
// readable form.

#include "rdb/element_batch.h"
#include "rdb/output.h"
#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/set/set.h"

namespace trawl {
namespace {

using rdb::Tag;

constexpr std::array set_layouts{Tag::set, Tag::set_intset, Tag::set_listpack};

/// The format has no one string for other members before version 11.
SavedForm saved_form_of_set(const Collection& value, int /*version*/) {
  return {value.as<Set>().integers() != nullptr && value.size() > 16 ? Tag::set_intset : Tag::set};
}

void save_set(const Collection& value, rdb::Output& out, Tag layout) {
  if (layout == Tag::set_intset) return out.string(Element::string(value.as<Set>().integers()->bytes()));
  out.length(value.size());
  value.as<Set>().for_each_element([&](Element member) {
    out.string(member);
    return true;
  });
}

/// The set will have `total` members.
void add_members(Set& set, rdb::ElementBatch& batch, size_t total) {
  if (total == 0 || (batch.items.size() == total && batch.all_differ(1) && set.pack(batch.items))) return;
  if (set.size() == 0) set.expect(total, batch.items.front().text());
  for (const Element member : batch.items) rdb::require(set.add(member.text(), total), rdb::repeated_element);
}

std::unique_ptr<Collection> load_set(const SavedValue& saved) {
  auto set = make_on<Set>(saved.context.heap, saved.context);
  rdb::ElementBatch& batch = saved.batch;
  if (saved.layout == Tag::set) {
    batch.read_counted([&] { batch.read_item(); }, [&](size_t total) { add_members(*set, batch, total); });
  } else if (saved.layout == Tag::set_intset) {
    std::string scratch;
    auto integers = IntSet::from_bytes(saved.context.heap, saved.in.string(scratch));
    rdb::require(integers.has_value(), "an intset is damaged");
    if (set->adopt(*integers)) return set;
    batch.clear();
    for (size_t index = 0; index < integers->size(); ++index) batch.items.emplace_back((*integers)[index]);
    add_members(*set, batch, batch.items.size());
  } else {
    batch.unpack(rdb::Packing::listpack);
    add_members(*set, batch, batch.items.size());
  }
  return set;
}

void rewrite_set(const Collection& value, Rewriter& out) {
  value.as<Set>().for_each([&](std::string_view member) { out.append("SADD", {member}); });
}

void digest_set(const Collection& value, Digest& digest) {
  value.as<Set>().for_each([&](std::string_view member) { digest.add_unordered(member); });
}

void show_set(const Collection& value, Display& out) {
  value.as<Set>().for_each([&](std::string_view member) { out.sorted_line(member, {member}); });
}

}  // namespace

constinit const ValueType set_type{.name = "set",
                                   .event_class = EventClass::set,
                                   .layouts = set_layouts,
                                   .saved_form = saved_form_of_set,
                                   .save = save_set,
                                   .load = load_set,
                                   .rewrite = rewrite_set,
                                   .digest_number = 2,
                                   .digest = digest_set,
                                   .show = show_set};

}  // namespace trawl
