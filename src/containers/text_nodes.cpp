#include "containers/text_nodes.h"

namespace trawl {
namespace {

/// Returns the end of what it wrote.
uint8_t* write_prefixed_text(uint8_t* out, size_t prefix, std::string_view text) {
  if (prefix < size_prefix::long_form) {
    out[0] = static_cast<uint8_t>(prefix);
  } else {
    out[0] = size_prefix::long_form;
    store_little<uint64_t>(out + 1, prefix);
  }
  out += size_prefix::width(prefix);
  return out + text.copy(reinterpret_cast<char*>(out), text.size());
}

}  // namespace

std::unique_ptr<MemberNode> MemberNode::make(Heap& heap, std::string_view member) {
  void* block = heap.allocate(size_prefix::width(member.size()) + member.size());
  std::unique_ptr<MemberNode> node(::new (block) MemberNode);
  write_prefixed_text(static_cast<uint8_t*>(block), member.size(), member);
  return node;
}

std::unique_ptr<FieldNode> FieldNode::make(Heap& heap, std::string_view name, std::string_view value,
                                           bool with_ticket) {
  const size_t value_prefix = value.size() * 2 + (with_ticket ? 1 : 0);
  void* block =
      heap.allocate(size_prefix::width(name.size()) + name.size() + size_prefix::width(value_prefix) +
                    value.size() + (with_ticket ? sizeof(Ticket) : 0));
  std::unique_ptr<FieldNode> node(::new (block) FieldNode);
  uint8_t* const after_name = write_prefixed_text(static_cast<uint8_t*>(block), name.size(), name);
  write_prefixed_text(after_name, value_prefix, value);
  return node;
}

}  // namespace trawl
