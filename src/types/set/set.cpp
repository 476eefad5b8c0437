#include "types/set/set.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "base/glob.h"
#include "config/settings.h"
#include "containers/packing.h"

namespace trawl {

Set::Set(StoreContext& context) : CollectionOf(context), form_(IntSet(context.heap)) {}

void Set::expect(size_t count, std::string_view first) {
  if (large() != nullptr) return;
  if (integers() != nullptr && size() == 0 && (outgrows_integers(count) || !Element(first).is_integer())) {
    form_ = copy_to_packed();
  }
  if (integers() != nullptr ? outgrows_integers(count) : outgrows_packed(count)) form_ = copy_to_table(count);
}

bool Set::pack_integers(PackedList::Elements members) {
  if (outgrows_integers(members.size()) || !std::ranges::all_of(members, &Element::is_integer)) return false;
  std::vector<int64_t> numbers(members.size());
  std::ranges::transform(members, numbers.begin(), &Element::integer);
  if (!std::ranges::is_sorted(numbers)) std::ranges::sort(numbers);
  form_ = IntSet::from_sorted(context().heap, numbers);
  return true;
}

bool Set::pack(PackedList::Elements members) {
  if (pack_integers(members)) return true;
  if (outgrows_packed(members.size())) return false;
  auto list = pack_if_short(context().heap, members, 1, context().settings.set_max_listpack_value);
  if (list) form_ = std::move(*list);
  return list.has_value();
}

bool Set::adopt(IntSet& members) {
  if (outgrows_integers(members.size())) return false;
  form_ = std::move(members);
  return true;
}

bool Set::add(std::string_view member, size_t capacity) {
  if (large() == nullptr) {
    const Element element = member;
    if (integers() != nullptr && element.is_integer()) {
      if (!std::get<IntSet>(form_).insert(element.integer())) return false;
      if (outgrows_integers(size())) form_ = copy_to_table(capacity);
      return true;
    }
    if (contains_element(element)) return false;
    const bool needs_table = is_named_table_ || !can_pack_with(member);
    const size_t bytes = member.size() + (packed() != nullptr ? packed()->byte_size() : 0);
    if (!needs_table || (!outgrows_packed(size() + 1) && may_stand_in_for_table(size() + 1, bytes))) {
      if (packed() == nullptr) form_ = copy_to_packed();
      std::get<PackedList>(form_).push_back(element);
      is_named_table_ = needs_table;
      return true;
    }
    form_ = copy_to_table(capacity);
  }
  const auto slot = large()->locate(member);
  if (slot) return false;
  large()->count_in(large()->insert(slot, MemberNode::make(context().heap, member)));
  return true;
}

bool Set::remove(std::string_view member) {
  if (Table* form = large()) return form->count_out(form->remove(member)) != nullptr;
  const Element element = member;
  if (auto* form = std::get_if<IntSet>(&form_)) return element.is_integer() && form->erase(element.integer());
  auto& list = std::get<PackedList>(form_);
  const auto place = list.find(element);
  if (place == list.end()) return false;
  list.erase(place);
  return true;
}

bool Set::contains(std::string_view member) const {
  return large() != nullptr ? large()->find(member) != nullptr : contains_element(member);
}

bool Set::contains_element(Element member) const {
  if (const IntSet* form = integers()) return member.is_integer() && form->contains(member.integer());
  if (const PackedList* form = packed()) return form->find(member) != form->end();
  return large()->find(member.text()) != nullptr;
}

void Set::for_each(FunctionRef<void(std::string_view)> visit) const {
  if (const Table* form = large()) return form->for_each([&](const MemberNode& node) { visit(node.key()); });
  for_each_element([&](Element member) {
    visit(member.text());
    return true;
  });
}

void Set::for_each_element(FunctionRef<bool(Element)> visit) const {
  if (const IntSet* numbers = integers()) {
    size_t index = 0;
    while (index < numbers->size() && visit((*numbers)[index])) ++index;
  } else if (const PackedList* list = packed()) {
    auto place = list->begin();
    while (place != list->end() && visit(*place)) ++place;
  } else {
    large()->for_each([&](const MemberNode& node) { return visit(node.key()); });
  }
}

void Set::sample(Sample sample, Random& random, FunctionRef<bool(std::string_view)> visit) const {
  if (const IntSet* numbers = integers()) {
    sample_indexes(size(), sample, random,
                   [&](size_t index) { return visit(NumberText((*numbers)[index])); });
  } else if (const PackedList* list = packed()) {
    sample_packed(*list, 1, sample, random,
                  [&](PackedList::Iterator place) { return visit((*place).text()); });
  } else {
    sample_dict(*large(), sample, random, [&](const MemberNode& node) { return visit(node.key()); });
  }
}

void Set::pop(size_t count, Random& random, FunctionRef<void(std::string_view)> visit) {
  count = std::min(count, size());
  if (Table* form = large()) {
    for (; count > 0; --count) visit(form->count_out(form->remove(form->random(random)->key()))->key());
    return;
  }
  // The picks ascend, so each has moved forward by one place for every pick before it.
  size_t removed = 0;
  if (auto* numbers = std::get_if<IntSet>(&form_)) {
    sample_indexes(size(), {count}, random, [&](size_t index) {
      const int64_t member = (*numbers)[index - removed++];
      visit(NumberText(member));
      return numbers->erase(member);
    });
    return;
  }
  auto& list = std::get<PackedList>(form_);
  auto place = list.begin();
  size_t reached = 0;
  sample_indexes(size(), {count}, random, [&](size_t index) {
    place = place.next(index - reached);
    visit((*place).text());
    place = list.erase(place);
    reached = index + 1;
    return true;
  });
}

size_t Set::size() const {
  if (const Table* form = large()) return form->size();
  return integers() != nullptr ? integers()->size() : packed()->size();
}

std::string_view Set::encoding() const {
  if (is_named_table_ || large() != nullptr) return "hashtable";
  return integers() != nullptr ? "intset" : "listpack";
}

size_t Set::memory_usage(size_t /*samples*/) const {
  if (const Table* form = large()) {
    return sizeof(*this) + sizeof(Table) + form->table().memory_usage() + form->node_bytes;
  }
  return sizeof(*this) + (integers() != nullptr ? integers()->memory_usage() : packed()->memory_usage());
}

std::unique_ptr<Collection> Set::clone() const {
  auto copy = make_on<Set>(context().heap, context());
  copy->is_named_table_ = is_named_table_;
  if (const IntSet* numbers = integers()) {
    copy->form_ = numbers->clone();
  } else if (const PackedList* list = packed()) {
    copy->form_ = list->clone();
  } else {
    copy->form_ = copy_to_table(size());
  }
  return copy;
}

bool Set::dismantle(size_t effort) {
  return large() != nullptr && large()->dismantle(effort / Bucket::slots + 1);
}

HashTable* Set::table() const { return large() != nullptr ? &large()->table() : nullptr; }

void Set::unpack_named_table() {
  if (is_named_table_ && large() == nullptr) form_ = copy_to_table(size());
}

Cursor Set::scan(Cursor cursor, PageSpec page, const Glob& pattern, Emit emit) const {
  // A cursor is a position, which any table of these members reads alike.
  const auto passing = is_named_table_ && large() == nullptr ? copy_to_table(size()) : nullptr;
  if (const Table* form = passing ? passing.get() : large()) {
    const auto matches = [&](const MemberNode& node) { return pattern.matches(node.key()); };
    return form->scan(cursor, page, matches, [&](const MemberNode& node) { emit(node.key(), {}); }).cursor;
  }
  for_each([&](std::string_view member) {
    if (pattern.matches(member)) emit(member, {});
  });
  return 0;
}

Set::Table* Set::large() const {
  const auto* form = std::get_if<std::unique_ptr<Table>>(&form_);
  return form != nullptr ? form->get() : nullptr;
}

bool Set::outgrows_integers(size_t count) const {
  // The format counts its members in 32 bits.
  constexpr int64_t most = int64_t{1} << 30;
  return std::cmp_greater(count, std::min(context().settings.set_max_intset_entries, most));
}

bool Set::outgrows_packed(size_t count) const {
  return std::cmp_greater(count, context().settings.set_max_listpack_entries);
}

bool Set::can_pack_with(std::string_view member) const {
  if (outgrows_packed(size() + 1)) return false;
  size_t longest = member.size();
  size_t bytes = member.size();
  if (const PackedList* list = packed()) {
    bytes += list->byte_size();
  } else if (size() > 0) {
    for (const size_t end : {size_t{0}, size() - 1}) {
      longest = std::max(longest, NumberText((*integers())[end]).view().size());
    }
    bytes += size() * PackedList::encoded_size(INT64_MAX);
  }
  return std::cmp_less_equal(longest, context().settings.set_max_listpack_value) &&
         bytes <= PackedList::safe_bytes;
}

PackedList Set::copy_to_packed() const {
  std::vector<Element> members;
  for_each_element([&](Element member) {
    members.push_back(member);
    return true;
  });
  PackedList list(context().heap);
  list.append(members);
  return list;
}

std::unique_ptr<Set::Table> Set::copy_to_table(size_t capacity) const {
  Heap& heap = context().heap;
  auto copy = make_on<Table>(heap, heap, context().seed);
  copy->reserve(std::max(capacity, size()));
  for_each([&](std::string_view member) { copy->count_in(copy->insert(MemberNode::make(heap, member))); });
  return copy;
}

}  // namespace trawl
