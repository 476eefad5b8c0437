#include "types/hash/hash.h"

#include <algorithm>
#include <utility>

#include "base/glob.h"
#include "config/settings.h"
#include "containers/packing.h"

namespace trawl {

template <class Self, class Use>
auto Hash::with_form(Self& self, const Use& use) {
  if (auto* form = std::get_if<Packed>(&self.form_)) return use(*form);
  if (auto* form = std::get_if<Expiring>(&self.form_)) return use(*form);
  return use(**std::get_if<std::unique_ptr<FieldTable>>(&self.form_));
}

template <class Use>
void Hash::with_expiring_form(const Use& use) {
  if (auto* form = std::get_if<Expiring>(&form_)) use(*form);
  if (FieldTable* form = large()) use(*form);
}

Hash::Hash(StoreContext& context) : CollectionOf(context), form_(Packed(PackedList(context.heap))) {}

void Hash::expect(size_t count) {
  if (packed() != nullptr && std::cmp_greater(count, context().settings.hash_max_listpack_entries)) {
    form_ = copy_to_table(std::max(count, size()));
  }
}

bool Hash::pack(PackedList::Elements items) {
  const Settings& settings = context().settings;
  if (std::cmp_greater(items.size() / 2, settings.hash_max_listpack_entries)) return false;
  auto list = pack_if_short(context().heap, items, 1, settings.hash_max_listpack_value);
  if (list) form_ = Packed(std::move(*list));
  return list.has_value();
}

std::optional<ElementText> Hash::get(std::string_view name) const {
  return with_form(*this, [&](const auto& form) { return form.get(name); });
}

bool Hash::set(std::string_view name, std::string_view value, ExpiryOnSet on_set) {
  if (const PackedList* list = packed()) {
    const size_t bytes = list->byte_size() + name.size() + value.size();
    if (is_named_table_ || bytes > PackedList::safe_bytes ||
        std::cmp_greater(std::max(name.size(), value.size()), context().settings.hash_max_listpack_value)) {
      if (std::holds_alternative<Expiring>(form_) || !may_stand_in_for_table(size() + 1, bytes)) {
        form_ = copy_to_table(size() + 1);
      }
      is_named_table_ = true;
    }
  }
  const bool added = with_form(*this, [&](auto& form) { return form.set(name, value, on_set); });
  expect(size());
  return added;
}

bool Hash::remove(std::string_view name) {
  return with_form(*this, [&](auto& form) { return form.remove(name); });
}

void Hash::for_each(FunctionRef<void(const HashField&)> visit) const {
  const auto visit_all = [&](const HashField& field) {
    visit(field);
    return true;
  };
  with_form(*this, [&](const auto& form) { form.for_each(visit_all); });
}

void Hash::sample(Sample sample, Random& random, FieldVisitor visit) const {
  with_form(*this, [&](const auto& form) { form.sample(sample, random, visit); });
}

std::optional<int64_t> Hash::expiry(std::string_view name) const {
  return with_form(*this, [&](const auto& form) { return form.expiry(name); });
}

void Hash::set_expiry(std::string_view name, int64_t expiry) {
  if (expiry != no_field_expiry) allow_expiries();
  with_expiring_form([&](auto& form) { form.set_expiry(name, expiry); });
}

size_t Hash::count_expired() const {
  if (const FieldTable* form = large()) return form->count_expired(context().passed_ms, SIZE_MAX);
  size_t count = 0;
  for_each([&](const HashField& field) {
    count += field.expiry != no_field_expiry && context().has_passed(field.expiry) ? 1 : 0;
  });
  return count;
}

void Hash::allow_expiries() {
  if (!std::holds_alternative<Packed>(form_)) return;
  constexpr Difference only_tables_expire{"9.0.0", Valkey::only};
  if (is_named_table_ || Dialect(context().settings.emulate).does(only_tables_expire)) {
    form_ = copy_to_table(size());
    return;
  }
  PackedList list(context().heap);
  for_each([&](const HashField& field) { list.append({field.name, field.value, no_field_expiry}); });
  form_ = Expiring(std::move(list));
}

size_t Hash::size() const {
  return with_form(*this, [](const auto& form) { return form.size(); });
}

std::string_view Hash::encoding() const {
  if (is_named_table_) return FieldTable::encoding;
  return with_form(*this, []<class Form>(const Form&) { return Form::encoding; });
}

size_t Hash::memory_usage(size_t samples) const {
  return sizeof(*this) + with_form(*this, [&](const auto& form) { return form.memory_usage(samples); });
}

std::unique_ptr<Collection> Hash::clone() const {
  auto copy = make_on<Hash>(context().heap, context());
  copy->is_named_table_ = is_named_table_;
  if (large() != nullptr) {
    copy->form_ = copy_to_table(size());
  } else if (std::holds_alternative<Expiring>(form_)) {
    copy->form_ = Expiring(packed()->clone());
  } else {
    copy->form_ = Packed(packed()->clone());
  }
  return copy;
}

bool Hash::dismantle(size_t effort) { return large() != nullptr && large()->dismantle(effort); }

HashTable* Hash::table() const { return large() != nullptr ? &large()->dict().table() : nullptr; }

void Hash::unpack_named_table() {
  if (is_named_table_ && large() == nullptr) form_ = copy_to_table(size());
}

Cursor Hash::scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const {
  // A cursor is a position, which any table of these fields reads alike.
  const auto passing = is_named_table_ && large() == nullptr ? copy_to_table(size()) : nullptr;
  if (const FieldTable* form = passing ? passing.get() : large()) {
    const auto matches = [&](const FieldNode& node) { return pattern.matches(node.key()); };
    const auto emit_node = [&](const FieldNode& node) { emit(node.key(), node.value()); };
    return form->dict().scan(cursor, page, matches, emit_node).cursor;
  }
  for_each([&](const HashField& field) {
    if (pattern.matches(field.name)) emit(field.name, field.value);
  });
  return 0;
}

std::optional<int64_t> Hash::next_expiry() const {
  return with_form(*this, [](const auto& form) { return form.next_expiry(); });
}

void Hash::expire_elements(size_t limit, FunctionRef<void(std::string_view)> removed) {
  with_expiring_form([&](auto& form) { form.expire(context().passed_ms, limit, removed); });
}

Collection::Overdue Hash::overdue_elements() const {
  constexpr size_t many = 128;
  const FieldTable* form = large();
  if (form == nullptr || form->count_expired(context().passed_ms, many) < many) return Overdue::few;
  return form->outlives(context().passed_ms) ? Overdue::many : Overdue::all;
}

void Hash::shift_expiries(int64_t milliseconds) {
  const auto shift = [&](int64_t expiry) {
    return expiry + std::clamp(milliseconds, 1 - expiry, latest_expiry - expiry);
  };
  with_expiring_form([&](auto& form) { form.move_expiries(shift); });
}

const PackedList* Hash::packed() const {
  if (const auto* form = std::get_if<Packed>(&form_)) return &form->list();
  const auto* form = std::get_if<Expiring>(&form_);
  return form != nullptr ? &form->list() : nullptr;
}

FieldTable* Hash::large() const {
  const auto* form = std::get_if<std::unique_ptr<FieldTable>>(&form_);
  return form != nullptr ? form->get() : nullptr;
}

std::unique_ptr<FieldTable> Hash::copy_to_table(size_t capacity) const {
  auto copy = make_on<FieldTable>(context().heap, context().heap, context().seed, capacity);
  for_each([&](const HashField& field) { copy->add(field); });
  return copy;
}

}  // namespace trawl
