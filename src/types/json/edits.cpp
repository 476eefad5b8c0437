#include "types/json/edits.h"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <unordered_set>

namespace trawl::json {
namespace {

using Values = std::unordered_set<const Value*>;

void forget_all_below(const Value& value, Values& values) {
  for (size_t position = 0; position < value.size(); ++position) {
    values.erase(&value.child(position));
    forget_all_below(value.child(position), values);
  }
}

/// The matches are distinct, and the deepest come first.
void drop_those_inside_others(Matches& matches) {
  if (matches.front().depth == matches.back().depth) return;
  Values outermost;
  for (const Match& match : matches) outermost.insert(match.value);
  std::for_each(matches.rbegin(), matches.rend(), [&](const Match& match) {
    if (outermost.contains(match.value)) forget_all_below(*match.value, outermost);
  });
  std::erase_if(matches, [&](const Match& match) { return !outermost.contains(match.value); });
}

/// The matches share a parent, and are in its order.
void remove_siblings(const StoreContext& context, std::span<const Match> siblings) {
  Value& parent = *siblings.front().parent;
  if (parent.is_object()) {
    std::for_each(siblings.rbegin(), siblings.rend(),
                  [&](const Match& match) { parent.erase_member(context, match.position); });
    return;
  }
  // The survivors between the matches close up, and then one erase moves the tail.
  size_t kept = siblings.front().position;
  for (size_t next = 1; next < siblings.size(); ++next) {
    for (size_t position = siblings[next - 1].position + 1; position < siblings[next].position; ++position) {
      parent.child(kept++) = std::move(parent.child(position));
    }
  }
  parent.erase(context, kept, siblings.size());
}

}  // namespace

std::vector<size_t> deepest_first(const Matches& matches) {
  std::vector<size_t> order(matches.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](size_t left, size_t right) {
    return std::tie(matches[right].depth, left) < std::tie(matches[left].depth, right);
  });
  return order;
}

size_t remove_all(const StoreContext& context, Matches matches) {
  if (matches.empty()) return 0;
  std::sort(matches.begin(), matches.end(), [](const Match& left, const Match& right) {
    return left.depth != right.depth ? left.depth > right.depth : std::less()(left.value, right.value);
  });
  const auto is_repeat = [](const Match& left, const Match& right) { return left.value == right.value; };
  matches.erase(std::unique(matches.begin(), matches.end(), is_repeat), matches.end());
  drop_those_inside_others(matches);
  // Siblings lie in one block, so the order of addresses has brought them together.
  for (auto first = matches.begin(); first != matches.end();) {
    const auto end =
        std::find_if(first, matches.end(), [&](const Match& match) { return match.parent != first->parent; });
    remove_siblings(context, {first, end});
    first = end;
  }
  return matches.size();
}

void merge(const StoreContext& context, Value& target, const Value& patch) {
  if (!patch.is_object()) {
    target = patch.clone(context);
    return;
  }
  if (!target.is_object()) target = Value::empty_object();
  for (size_t next = 0; next < patch.size(); ++next) {
    const auto position = target.find(patch.name(next));
    if (patch.child(next).is_null()) {
      if (position) target.erase_member(context, *position);
      continue;
    }
    if (!position) target.set(context, Value::of_string(context.heap, patch.name(next)), {});
    merge(context, target.child(position.value_or(target.size() - 1)), patch.child(next));
  }
}

}  // namespace trawl::json
