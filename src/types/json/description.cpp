// How a document is described to the store: its saved form, its digest and its readable form.

#include <fmt/core.h>

#include "store/digest.h"
#include "store/display.h"
#include "types/json/document.h"
#include "types/json/printer.h"
#include "types/json/saved_forms.h"

namespace trawl::json {
namespace {

enum Encoding : int { as_nodes = 0, as_text = 3, as_cbor = 4 };

/// Every Redis 8 reads text, and only the newest reads CBOR.
void save_document(const Collection& value, rdb::Output& out, rdb::Tag /*layout*/) {
  rdb::ModuleOutput(out).string(text_of(value.as<Document>().root));
}

Value read_root(const SavedValue& saved) {
  rdb::ModuleInput in(saved.in);
  switch (saved.module_version) {
    case as_nodes: return read_nodes(saved.context, in);
    case as_text: return read_text(saved.context, in.string());
    case as_cbor: return read_cbor(saved.context, in.string());
    default: rdb::reject(fmt::format("a JSON document has the unknown encoding {}", saved.module_version));
  }
}

std::unique_ptr<Collection> load_document(const SavedValue& saved) {
  return make_on<Document>(saved.context.heap, saved.context, read_root(saved));
}

void digest_document(const Collection& value, Digest& digest) {
  digest.add_in_order(text_of(value.as<Document>().root));
}

/// A line for each value, so that two states are easy to compare. Returns false when there is no more room.
bool show_value(Display& out, std::vector<Display::Word> words, const Value& value, size_t depth) {
  if (value.size() == 0) {
    const std::string text = value.kind() == Kind::string ? "" : text_of(value);
    words.push_back(text.empty() ? Display::Word(value.string()) : Display::bare(text));
    return out.line(words, depth);
  }
  words.push_back(Display::bare(value.is_object() ? "{" : "["));
  if (!out.line(words, depth)) return false;
  for (size_t position = 0; position < value.size(); ++position) {
    words.clear();
    if (value.is_object()) words.emplace_back(value.name(position));
    if (!show_value(out, words, value.child(position), depth + 1)) return false;
  }
  return out.line({Display::bare(value.is_object() ? "}" : "]")}, depth);
}

void show_document(const Collection& value, Display& out) {
  show_value(out, {}, value.as<Document>().root, 0);
}

}  // namespace

constinit const ValueType document_type{.name = "ReJSON-RL",
                                        .lives_when_empty = true,
                                        .module_name = "ReJSON-RL",
                                        .module_version = as_text,
                                        .save = save_document,
                                        .load = load_document,
                                        .digest = digest_document,
                                        .show = show_document};

}  // namespace trawl::json
