// How an array is described to the store: its saved form, its commands for a log rewrite, its digest and its
// readable form.

#include <fmt/format.h>

#include <cmath>

#include "rdb/input.h"
#include "rdb/output.h"
#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/array/array.h"

namespace trawl {
namespace {

constexpr std::array array_layouts{rdb::Tag::array};

/// What stands between an element's index and its value.
enum SavedElement : uint64_t { long_string = 0, integer = 1, real = 2, short_string = 3 };
constexpr size_t longest_short_string = 7;

SavedForm array_form(const Collection& /*value*/, int /*version*/) {
  return {rdb::Tag::array, rdb::array_version};
}

void save_array(const Collection& value, rdb::Output& out, rdb::Tag /*layout*/) {
  const auto& array = value.as<Array>();
  out.length(array.size());
  out.length(array.next_index() != 0 ? 1 : 0);
  if (array.next_index() != 0) out.length(array.next_index() - 1);
  array.for_each([&](uint64_t index, const Cell& cell) {
    out.length(index);
    if (cell.is_integer()) {
      out.length(integer);
      out.little(cell.integer());
    } else {
      const ElementText text = cell.text();
      out.length(text.view().size() <= longest_short_string ? short_string : long_string);
      out.string(Element::string(text));
    }
  });
}

uint64_t read_index(rdb::Input& in) {
  const uint64_t index = in.length();
  rdb::require(index <= Array::last_index, "an index of an array is too large");
  return index;
}

/// Redis saves a string as a double only if this gives the string back.
std::string text_of_real(double value) {
  std::string text(NumberText(value).view());
  if (std::isfinite(value) && text.find_first_of(".e") == std::string::npos) text += ".0";
  return text;
}

Element read_element(rdb::Input& in, std::string& scratch) {
  const uint64_t form = in.length();
  if (form == integer) return in.little<int64_t>();
  if (form == real) return scratch = text_of_real(in.little<double>());
  rdb::require(form == long_string || form == short_string, "an element of an array has an unknown form");
  const std::string_view text = in.string(scratch);
  rdb::require(form == long_string || text.size() <= longest_short_string,
               "a short string in an array is too long");
  return text;
}

std::unique_ptr<Collection> load_array(const SavedValue& saved) {
  rdb::Input& in = saved.in;
  auto array = make_on<Array>(saved.context.heap, saved.context);
  const size_t count = in.count();
  const uint64_t has_inserted = in.length();
  rdb::require(has_inserted <= 1, "an array's place of insertion has an unknown form");
  if (has_inserted == 1) array->seek(read_index(in) + 1);
  std::string scratch;
  for (size_t loaded = 0; loaded < count; ++loaded) {
    const uint64_t index = read_index(in);
    rdb::require(array->set(index, read_element(in, scratch)), "an array has an index twice");
  }
  return array;
}

void rewrite_array(const Collection& value, Rewriter& out) {
  const auto& array = value.as<Array>();
  array.for_each([&](uint64_t index, const Cell& cell) {
    out.append("ARMSET", {fmt::format_int(index).c_str(), cell.text()});
  });
  if (array.next_index() != 0) out.emit({"ARSEEK", out.key(), fmt::format_int(array.next_index()).c_str()});
}

/// Redis adds a word for every free index, which can take for ever. With many of those, the indexes are added
/// instead, and the digest is Trawl's own.
void digest_array(const Collection& value, Digest& digest) {
  const auto& array = value.as<Array>();
  constexpr uint64_t few_gaps = 16384;
  const bool is_as_redis = array.length() - array.size() <= std::max<uint64_t>(few_gaps, array.size());
  uint64_t next = 0;
  array.for_each([&](uint64_t index, const Cell& cell) {
    if (is_as_redis) {
      while (next++ < index) digest.add_in_order("(null)");
    } else {
      digest.add_in_order(fmt::format_int(index).c_str());
    }
    digest.add_in_order(cell.text());
  });
}

void show_array(const Collection& value, Display& out) {
  value.as<Array>().walk(0, Array::last_index, [&](uint64_t index, const Cell& cell) {
    return out.line({index, cell.text()});
  });
}

}  // namespace

constinit const ValueType array_type{.name = "array",
                                     .event_class = EventClass::array,
                                     .layouts = array_layouts,
                                     .saved_form = array_form,
                                     .save = save_array,
                                     .load = load_array,
                                     .rewrite = rewrite_array,
                                     .digest_number = 7,
                                     .digest = digest_array,
                                     .show = show_array};

}  // namespace trawl
