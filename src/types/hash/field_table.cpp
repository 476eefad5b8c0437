#include "types/hash/hash_forms.h"

namespace trawl {
namespace {

size_t memory_of(const FieldNode& node) { return Heap::block_size(node.byte_size()); }

}  // namespace

FieldTable::FieldTable(Heap& heap, uint64_t seed, size_t capacity)
    : dict_(heap, seed), deadlines_(heap), heap_(&heap) {
  dict_.reserve(capacity);
}

size_t FieldTable::memory_usage(size_t /*samples*/) const {
  return sizeof(*this) + dict_.table().memory_usage() + node_bytes_ + deadlines_.memory_usage();
}

void FieldTable::add(const HashField& field) {
  // A node must not be among the deadlines while its insertion can still fail.
  node_bytes_ += memory_of(*dict_.insert(FieldNode::make(*heap_, field.name, field.value, false)));
  if (field.expiry != no_field_expiry) set_expiry(field.name, field.expiry);
}

std::optional<ElementText> FieldTable::get(std::string_view name) const {
  const FieldNode* node = dict_.find(name);
  if (node == nullptr) return std::nullopt;
  return ElementText(node->value());
}

bool FieldTable::set(std::string_view name, std::string_view value, ExpiryOnSet on_set) {
  const auto slot = dict_.locate(name);
  if (!slot) {
    node_bytes_ += memory_of(*dict_.insert(slot, FieldNode::make(*heap_, name, value, false)));
    return true;
  }
  FieldNode& old = *slot.node();
  const bool expires = old.has_ticket() && on_set == ExpiryOnSet::keep;
  if (value.size() == old.value().size() && expires == old.has_ticket()) {
    old.overwrite(value);
    return false;
  }
  auto node = FieldNode::make(*heap_, name, value, expires);
  if (expires) {
    deadlines_.hand_over(old, *node);
  } else if (old.has_ticket()) {
    deadlines_.remove(old);
  }
  replace(slot, std::move(node));
  return false;
}

bool FieldTable::remove(std::string_view name) {
  const auto node = dict_.remove(name);
  if (!node) return false;
  if (node->has_ticket()) deadlines_.remove(*node);
  node_bytes_ -= memory_of(*node);
  return true;
}

void FieldTable::for_each(FieldVisitor visit) const {
  dict_.for_each([&](const FieldNode& node) { return visit(field_of(node)); });
}

void FieldTable::sample(Sample sample, Random& random, FieldVisitor visit) const {
  sample_dict(dict_, sample, random, [&](const FieldNode& node) { return visit(field_of(node)); });
}

std::optional<int64_t> FieldTable::expiry(std::string_view name) const {
  const FieldNode* node = dict_.find(name);
  if (node == nullptr) return std::nullopt;
  return expiry_of(*node);
}

std::optional<int64_t> FieldTable::next_expiry() const {
  if (deadlines_.empty()) return std::nullopt;
  return deadlines_.earliest().deadline;
}

void FieldTable::set_expiry(std::string_view name, int64_t expiry) {
  const auto slot = dict_.locate(name);
  FieldNode& old = *slot.node();
  const bool expires = expiry != no_field_expiry;
  if (expires == old.has_ticket()) {
    if (expires) deadlines_.change(old, expiry);
    return;
  }
  auto node = FieldNode::make(*heap_, name, old.value(), expires);
  if (expires) {
    deadlines_.add(*node, expiry);
  } else {
    deadlines_.remove(old);
  }
  replace(slot, std::move(node));
}

void FieldTable::expire(int64_t until, size_t limit, FunctionRef<void(std::string_view)> removed) {
  for (; limit > 0 && !deadlines_.empty() && deadlines_.earliest().deadline <= until; --limit) {
    const std::string_view name = deadlines_.earliest().field->key();
    removed(name);
    remove(name);
  }
}

void FieldTable::replace(const Dict<FieldNode>::Slot& slot, std::unique_ptr<FieldNode> node) {
  node_bytes_ += memory_of(*node) - memory_of(*slot.node());
  dict_.replace(slot, std::move(node));
}

}  // namespace trawl
