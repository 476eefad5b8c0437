// How a list is described to the store: its saved forms, its commands for a log rewrite, its digest and its
// readable form.

#include "rdb/element_batch.h"
#include "rdb/output.h"
#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/list/list.h"

namespace trawl {
namespace {

using rdb::Tag;

constexpr std::array list_layouts{Tag::list, Tag::list_ziplist, Tag::list_ziplists, Tag::list_listpacks};

SavedForm saved_form_of_list(const Collection& value, int version) {
  const auto& list = value.as<List>();
  for (size_t index = 0; index < list.chunk_count(); ++index) {
    if (list.chunk(index).byte_size() > rdb::largest_ziplist_source) return {Tag::list};
  }
  const bool by_chunks =
      list.chunk_count() > 1 || rdb::is_worth_saving_whole(list.chunk(0).byte_size(), version);
  return {by_chunks ? Tag::list_ziplists : Tag::list};
}

void save_list(const Collection& value, rdb::Output& out, Tag layout) {
  const auto& list = value.as<List>();
  if (layout == Tag::list) {
    out.length(list.size());
    return list.for_each([&](Element element) { out.string(element); });
  }
  out.length(list.chunk_count());
  for (size_t index = 0; index < list.chunk_count(); ++index) out.ziplist(list.chunk(index));
}

void load_chunks(List& list, const SavedValue& saved) {
  enum Chunk : uint64_t { single = 1, packed = 2 };
  const bool has_listpacks = saved.layout == Tag::list_listpacks;
  for (size_t left = saved.layout == Tag::list_ziplist ? 1 : saved.in.count(); left > 0; --left) {
    const uint64_t chunk = has_listpacks ? saved.in.length() : packed;
    rdb::require(chunk == single || chunk == packed, "a part of a list has an unknown form");
    if (chunk == single) {
      saved.batch.clear();
      saved.batch.read_item();
    } else {
      saved.batch.unpack(has_listpacks ? rdb::Packing::listpack : rdb::Packing::ziplist);
    }
    list.append(saved.batch.items);
  }
}

std::unique_ptr<Collection> load_list(const SavedValue& saved) {
  auto list = make_on<List>(saved.context.heap, saved.context);
  rdb::ElementBatch& batch = saved.batch;
  if (saved.layout == Tag::list) {
    batch.read_counted([&] { batch.read_item(); }, [&](size_t) { list->append(batch.items); });
  } else {
    load_chunks(*list, saved);
  }
  return list;
}

void rewrite_list(const Collection& value, Rewriter& out) {
  value.as<List>().for_each([&](Element element) { out.append("RPUSH", {element.text()}); });
}

void digest_list(const Collection& value, Digest& digest) {
  value.as<List>().for_each([&](Element element) { digest.add_in_order(element.text()); });
}

void show_list(const Collection& value, Display& out) {
  value.as<List>().walk(ListEnd::head, [&](Element element) { return out.line({element.text()}); });
}

}  // namespace

constinit const ValueType list_type{.name = "list",
                                    .event_class = EventClass::list,
                                    .layouts = list_layouts,
                                    .saved_form = saved_form_of_list,
                                    .save = save_list,
                                    .load = load_list,
                                    .rewrite = rewrite_list,
                                    .digest_number = 1,
                                    .digest = digest_list,
                                    .show = show_list};

}  // namespace trawl
