#include "engine/catalog.h"

#include <stdexcept>

namespace trawl {

size_t Catalog::place_of(const std::type_info& feature) const {
  for (size_t place = 0; place < features_.size(); ++place) {
    if (features_[place].type == &feature) return place;
  }
  throw std::logic_error(std::string("a feature is not in the catalog: ") + feature.name());
}

void Catalog::add(const FeatureKind& kind) {
  if (features_.size() == most_features) throw std::logic_error("the catalog has too many features");
  features_.push_back(kind);
}

}  // namespace trawl
