// How a vector set is described to the store. Its digest and its readable form leave the graph out, since
// that depends on the order in which the elements came.

#include <fmt/format.h>

#include "store/digest.h"
#include "store/display.h"
#include "types/vector_set/saved_form.h"
#include "types/vector_set/vector_set.h"

namespace trawl::vset {
namespace {

std::string text_of_shape(const VectorSet& set) {
  const Shape& shape = set.shape();
  std::string text = fmt::format("{} dim={} m={}", name_of(shape.quantization), shape.dimensions, shape.m);
  if (set.projection().inputs() != 0) text += fmt::format(" reduced-from={}", set.projection().inputs());
  return text;
}

void digest_vector_set(const Collection& value, Digest& digest) {
  const auto& set = value.as<VectorSet>();
  digest.add_in_order(text_of_shape(set));
  if (set.projection().inputs() != 0) digest.add_in_order(set.projection().raw());
  for (Id id = 0; id < set.size(); ++id) {
    const Encoded& vector = set.vectors()[id];
    Digest element;
    element.add_in_order(set.name(id));
    element.add_in_order(fmt::format("{} {} {}", vector.norm, vector.range, set.attributes(id)));
    element.add_in_order(set.vectors().raw(vector));
    digest.add_unordered(element);
  }
}

void show_vector_set(const Collection& value, Display& out) {
  const auto& set = value.as<VectorSet>();
  out.line({Display::bare(text_of_shape(set))});
  for (size_t rank = 0; rank < set.size(); ++rank) {
    const Id id = set.at_rank(rank);
    const std::string vector =
        fmt::format("[{:.4g}]", fmt::join(set.vectors().decode(set.vectors()[id]), " "));
    if (!out.line({set.name(id), Display::bare(vector)})) return;
    if (!set.attributes(id).empty() && !out.line({Display::bare(set.attributes(id))}, 1)) return;
  }
}

}  // namespace

constinit const ValueType vector_set_type{.name = "vectorset",
                                          .module_name = "vectorset",
                                          .save = save_vector_set,
                                          .load = load_vector_set,
                                          .digest = digest_vector_set,
                                          .show = show_vector_set};

}  // namespace trawl::vset
