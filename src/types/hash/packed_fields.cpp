#include <string>

#include "types/hash/hash_forms.h"

namespace trawl {

template <bool expiring>
std::optional<ElementText> PackedFields<expiring>::get(std::string_view name) const {
  const Place field = list_.find(name, stride);
  if (field == list_.end()) return std::nullopt;
  return (*field.next()).text();
}

template <bool expiring>
bool PackedFields<expiring>::set(std::string_view name, std::string_view value, ExpiryOnSet on_set) {
  const Element wanted = name;
  const Place field = list_.find(wanted, stride);
  if (field == list_.end()) {
    const std::array<Element, 3> elements{wanted, value, no_field_expiry};
    list_.append(std::span(elements).first(stride));
    return true;
  }
  if constexpr (expiring) {
    if (on_set == ExpiryOnSet::clear && expiry_at(field) != no_field_expiry) {
      relocate(field, {name, value});
      return false;
    }
  }
  list_.replace(field.next(), value);
  return false;
}

template <bool expiring>
bool PackedFields<expiring>::remove(std::string_view name) {
  const Place field = list_.find(name, stride);
  if (field == list_.end()) return false;
  list_.erase(field, stride);
  return true;
}

template <bool expiring>
void PackedFields<expiring>::for_each(FieldVisitor visit) const {
  Place field = list_.begin();
  while (field != list_.end() && visit_at(field, visit)) field = field.next(stride);
}

template <bool expiring>
void PackedFields<expiring>::sample(Sample sample, Random& random, FieldVisitor visit) const {
  sample_packed(list_, stride, sample, random, [&](Place field) { return visit_at(field, visit); });
}

template <bool expiring>
std::optional<int64_t> PackedFields<expiring>::expiry(std::string_view name) const {
  const Place field = list_.find(name, stride);
  if (field == list_.end()) return std::nullopt;
  return expiry_at(field);
}

template <bool expiring>
std::optional<int64_t> PackedFields<expiring>::next_expiry() const {
  if (!expiring || list_.empty() || expiry_at(list_.begin()) == no_field_expiry) return std::nullopt;
  return expiry_at(list_.begin());
}

template <bool expiring>
void PackedFields<expiring>::set_expiry(std::string_view name, int64_t expiry) {
  const Place field = list_.find(name, stride);
  const std::string value((*field.next()).text().view());
  relocate(field, {name, value, expiry});
}

template <bool expiring>
void PackedFields<expiring>::expire(int64_t until, size_t limit,
                                    FunctionRef<void(std::string_view)> removed) {
  Place field = list_.begin();
  for (; limit > 0 && field != list_.end(); --limit, field = field.next(stride)) {
    if (expiry_at(field) == no_field_expiry || expiry_at(field) > until) break;
    removed((*field).text());
  }
  list_.erase(list_.begin(), field);
}

template <bool expiring>
void PackedFields<expiring>::move_expiries(FunctionRef<int64_t(int64_t)> move) {
  Place field = list_.begin();
  while (field != list_.end() && expiry_at(field) != no_field_expiry) {
    field = list_.replace(field.next(2), move(expiry_at(field))).next();
  }
}

template <bool expiring>
bool PackedFields<expiring>::visit_at(Place field, FieldVisitor visit) {
  return visit({(*field).text(), (*field.next()).text(), expiry_at(field)});
}

template <bool expiring>
void PackedFields<expiring>::relocate(Place old, const HashField& field) {
  Place place = field.expiry == no_field_expiry ? list_.end() : list_.begin();
  while (place != list_.end() && expiry_at(place) != no_field_expiry && expiry_at(place) < field.expiry) {
    place = place.next(stride);
  }
  // The copy goes in before the original goes out, so that a failure to allocate loses nothing.
  const size_t old_offset = list_.offset_of(old);
  const size_t old_bytes = list_.byte_size();
  const bool shifts = list_.offset_of(place) <= old_offset;
  list_.insert(place, {field.name, field.value, field.expiry});
  list_.erase(list_.at_offset(old_offset + (shifts ? list_.byte_size() - old_bytes : 0)), stride);
}

template class PackedFields<false>;
template class PackedFields<true>;

}  // namespace trawl
