// How a hash is described to the store: its saved forms, its commands for a log rewrite, its digest and its
// readable form.

#include <algorithm>

#include "rdb/element_batch.h"
#include "rdb/output.h"
#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/hash/hash.h"

namespace trawl {
namespace {

using rdb::Tag;

constexpr std::array hash_layouts{Tag::hash,
                                  Tag::hash_zipmap,
                                  Tag::hash_ziplist,
                                  Tag::hash_listpack,
                                  Tag::expiring_hash_draft,
                                  Tag::expiring_hash,
                                  Tag::expiring_hash_listpack_draft,
                                  Tag::expiring_hash_listpack};
constexpr std::string_view bad_field_expiry = "a field's expiry is out of range";
constexpr int64_t no_expiry_in_valkey = -1;

SavedForm saved_form_of_hash(const Collection& value, int version) {
  if (value.next_expiry()) return {Tag::expiring_hash, rdb::field_expiry_version, Tag::valkey_expiring_hash};
  const PackedList* items = value.as<Hash>().names_and_values();
  return {items != nullptr && rdb::is_worth_saving_whole(items->byte_size(), version) ? Tag::hash_ziplist
                                                                                      : Tag::hash};
}

void save_for_valkey(const Hash& hash, rdb::Output& out) {
  out.length(hash.size());
  hash.for_each([&](const HashField& field) {
    out.string(field.name);
    out.string(field.value);
    out.little<int64_t>(field.expiry == no_field_expiry ? no_expiry_in_valkey : field.expiry);
  });
}

/// Expiries are written as one more than their distance from the soonest, and zero means none.
void save_hash(const Collection& value, rdb::Output& out, Tag layout) {
  if (layout == Tag::valkey_expiring_hash) return save_for_valkey(value.as<Hash>(), out);
  const PackedList* items = value.as<Hash>().names_and_values();
  if (layout == Tag::hash_ziplist) return out.ziplist(*items);
  const std::optional<int64_t> soonest = value.next_expiry();
  if (soonest) out.little(*soonest);
  out.length(value.size());
  if (items != nullptr) {
    for (const Element item : *items) out.string(item);
    return;
  }
  value.as<Hash>().for_each([&](const HashField& field) {
    if (soonest) out.length(field.expiry == no_field_expiry ? 0 : field.expiry - *soonest + 1);
    out.string(field.name);
    out.string(field.value);
  });
}

void read_field(rdb::ElementBatch& batch) {
  batch.read_item();
  batch.read_item();
}

/// The hash will have `total` fields.
void add_fields(Hash& hash, rdb::ElementBatch& batch, size_t total) {
  const std::vector<Element>& items = batch.items;
  if (total == 0 || (items.size() == 2 * total && batch.all_differ(2) && hash.pack(items))) return;
  hash.expect(total);
  for (size_t index = 0; index < items.size(); index += 2) {
    rdb::require(hash.set(items[index].text(), items[index + 1].text()), rdb::repeated_element);
  }
}

void load_packed(Hash& hash, rdb::ElementBatch& batch, rdb::Packing packing) {
  batch.unpack(packing);
  rdb::require(batch.items.size() % 2 == 0, "a field has no value");
  add_fields(hash, batch, batch.items.size() / 2);
}

void add_expiring_field(Hash& hash, Element name, Element value, uint64_t expiry) {
  rdb::require(expiry <= Hash::latest_expiry, bad_field_expiry);
  rdb::require(hash.set(name.text(), value.text()), rdb::repeated_element);
  if (expiry != no_field_expiry) hash.set_expiry(name.text(), static_cast<int64_t>(expiry));
}

void load_expiring(Hash& hash, const SavedValue& saved) {
  // The draft has whole times. The release counts from the soonest, which is 1.
  const uint64_t soonest = saved.layout == Tag::expiring_hash ? saved.in.little<uint64_t>() : 1;
  const size_t total = saved.in.count();
  hash.allow_expiries();
  hash.expect(total);
  for (size_t left = total; left > 0; --left) {
    const uint64_t distance = saved.in.length();
    rdb::require(distance == 0 || std::max(distance, soonest) <= Hash::latest_expiry, bad_field_expiry);
    saved.batch.clear();
    read_field(saved.batch);
    add_expiring_field(hash, saved.batch.items[0], saved.batch.items[1],
                       distance == 0 ? no_field_expiry : soonest + distance - 1);
  }
}

void load_from_valkey(Hash& hash, const SavedValue& saved) {
  const size_t total = saved.in.count();
  hash.allow_expiries();
  hash.expect(total);
  for (size_t left = total; left > 0; --left) {
    saved.batch.clear();
    read_field(saved.batch);
    const auto expiry = saved.in.little<int64_t>();
    rdb::require(expiry >= no_expiry_in_valkey, bad_field_expiry);
    // Valkey takes times beyond Redis's latest, which is thousands of years away.
    add_expiring_field(hash, saved.batch.items[0], saved.batch.items[1],
                       expiry == no_expiry_in_valkey ? no_field_expiry
                                                     : std::clamp<int64_t>(expiry, 1, Hash::latest_expiry));
  }
}

void load_expiring_listpack(Hash& hash, const SavedValue& saved) {
  if (saved.layout == Tag::expiring_hash_listpack) saved.in.little<uint64_t>();  // The soonest expiry.
  saved.batch.unpack(rdb::Packing::listpack);
  const std::vector<Element>& items = saved.batch.items;
  rdb::require(items.size() % 3 == 0, "a field has no value or no expiry");
  hash.allow_expiries();
  hash.expect(items.size() / 3);
  for (size_t index = 0; index < items.size(); index += 3) {
    rdb::require(items[index + 2].is_integer(), bad_field_expiry);
    add_expiring_field(hash, items[index], items[index + 1], items[index + 2].integer());
  }
}

std::unique_ptr<Collection> load_hash(const SavedValue& saved) {
  auto hash = make_on<Hash>(saved.context.heap, saved.context);
  rdb::ElementBatch& batch = saved.batch;
  switch (saved.layout) {
    case Tag::hash_zipmap: load_packed(*hash, batch, rdb::Packing::zipmap); break;
    case Tag::hash_ziplist: load_packed(*hash, batch, rdb::Packing::ziplist); break;
    case Tag::hash_listpack: load_packed(*hash, batch, rdb::Packing::listpack); break;
    case Tag::expiring_hash_draft:
      saved.is_from_valkey ? load_from_valkey(*hash, saved) : load_expiring(*hash, saved);
      break;
    case Tag::expiring_hash: load_expiring(*hash, saved); break;
    case Tag::expiring_hash_listpack_draft:
    case Tag::expiring_hash_listpack: load_expiring_listpack(*hash, saved); break;
    default:
      batch.read_counted([&] { read_field(batch); }, [&](size_t total) { add_fields(*hash, batch, total); });
  }
  return hash;
}

void rewrite_hash(const Collection& value, Rewriter& out) {
  const auto& hash = value.as<Hash>();
  hash.for_each([&](const HashField& field) { out.append("HSET", {field.name, field.value}); });
  if (!hash.next_expiry()) return;
  hash.for_each([&](const HashField& field) {
    if (field.expiry == no_field_expiry) return;
    out.emit({"HPEXPIREAT", out.key(), NumberText(field.expiry), "FIELDS", "1", field.name});
  });
}

void digest_hash(const Collection& value, Digest& digest) {
  value.as<Hash>().for_each([&](const HashField& field) {
    Digest element;
    element.add_in_order(field.name);
    element.add_in_order(field.value);
    if (field.expiry != no_field_expiry) element.add_unordered("!!hexpire!!");
    digest.add_unordered(element);
  });
}

void show_hash(const Collection& value, Display& out) {
  value.as<Hash>().for_each([&](const HashField& field) {
    if (field.expiry == no_field_expiry) return out.sorted_line(field.name, {field.name, field.value});
    out.sorted_line(field.name, {field.name, field.value, Display::bare(out.time_to_live(field.expiry))});
  });
}

}  // namespace

constinit const ValueType hash_type{.name = "hash",
                                    .event_class = EventClass::hash,
                                    .elements_expire = true,
                                    .layouts = hash_layouts,
                                    .saved_form = saved_form_of_hash,
                                    .save = save_hash,
                                    .load = load_hash,
                                    .rewrite = rewrite_hash,
                                    .digest_number = 4,
                                    .digest = digest_hash,
                                    .show = show_hash};

}  // namespace trawl
