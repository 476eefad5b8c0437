// The targets for JSON's paths and saved forms. They need no engine, so they get through many more inputs.

#include "base/error.h"
#include "config/settings.h"
#include "fuzz/targets.h"
#include "types/json/edits.h"
#include "types/json/parser.h"
#include "types/json/printer.h"
#include "types/json/saved_forms.h"

namespace trawl::fuzz {
namespace {

void with_empty_heap(FunctionRef<void(const StoreContext&)> run) {
  static const Settings settings;
  static Heap heap;
  run({.heap = heap, .settings = settings});
  require(heap.used() == 0, "a document gives back all its memory");
}

void check_document(const StoreContext& context, const json::Value& document) {
  const std::string text = json::text_of(document);
  const json::Value copy = json::read_text(context, text);
  size_t steps = 0;
  require(json::are_equal(copy, document, steps), "a document loads as it was saved", text);
  require(json::text_of(copy.clone(context)) == text, "a copy has the same text", text);
}

void edit_matches(const StoreContext& context, json::Value& document, const json::Path& path) {
  const json::Matches matches = json::Search(document).all(path.segments());
  require(json::Search(document).first(path.segments()) == (matches.empty() ? nullptr : matches[0].value),
          "a legacy path finds the first match");
  if (path.is_root() || matches.size() > 1000) return;

  json::Value pruned = document.clone(context);
  const size_t removed = json::remove_all(context, json::Search(pruned).all(path.segments()));
  require(removed <= matches.size() && (removed == 0) == matches.empty(), "each removal is a match");
  require(json::count_values(pruned, SIZE_MAX) + removed <= json::count_values(document, SIZE_MAX),
          "what is removed is gone");
  check_document(context, pruned);

  const json::Value patch = json::parse(context, R"({"a":null,"b":{"c":["a longer string"]}})");
  for (const size_t index : json::deepest_first(matches)) json::merge(context, *matches[index].value, patch);
  check_document(context, document);
}

}  // namespace

void fuzz_jsonpath(std::string_view input) {
  const std::string_view text = input.substr(0, input.find('\n'));
  with_empty_heap([&](const StoreContext& context) {
    try {
      const json::Path path(context, text);
      json::Value document = json::parse(context, input.substr(std::min(text.size() + 1, input.size())));
      edit_matches(context, document, path);
    } catch (const CommandError& error) {
      require(json::is_utf8(error.text()), "a refusal is UTF-8", error.text());
    }
  });
}

void fuzz_json(std::string_view input) {
  if (input.empty()) return;
  const std::string_view bytes = input.substr(1);
  with_empty_heap([&](const StoreContext& context) {
    json::Value document;
    try {
      rdb::Input in(bytes);
      rdb::ModuleInput fields(in);
      document = input[0] == '0'   ? json::read_nodes(context, fields)
                 : input[0] == '3' ? json::read_text(context, bytes)
                                   : json::read_cbor(context, bytes);
    } catch (const rdb::Unreadable&) {
      return;
    }
    check_document(context, document);
    for (size_t effort = 0; document.size() > 0; effort = 3) document.dismantle(effort);
  });
}

}  // namespace trawl::fuzz
