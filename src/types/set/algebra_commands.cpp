#include <algorithm>
#include <unordered_set>
#include <vector>

#include "engine/call.h"
#include "types/keys/store_result.h"
#include "types/set/commands.h"
#include "types/set/set.h"

namespace trawl {
namespace {

/// Null stands for a missing key.
using SetOperands = std::vector<const Set*>;

/// Is given each member of a result once, and returns whether to go on.
using TakeSetMember = FunctionRef<bool(Element)>;

/// Its members must last until an operand changes.
using SetFilter = void (*)(Database&, SetOperands, TakeSetMember);

SetOperands read_set_operands(Database& db, Arguments keys) {
  SetOperands sets;
  sets.reserve(keys.size());
  for (const auto key : keys) sets.push_back(db.read<Set>(key));
  return sets;
}

/// Naming a key again, or a missing one, must not multiply the work.
void drop_idle_operands(SetOperands& sets) {
  if (sets.size() == 2 && sets[0] != sets[1] && sets[0] != nullptr && sets[1] != nullptr) return;
  std::unordered_set<const Set*> seen{nullptr};
  std::erase_if(sets, [&](const Set* set) { return !seen.insert(set).second; });
}

bool is_smaller_set(const Set* left, const Set* right) { return left->size() < right->size(); }

/// Only the encoding of a stored result can be seen.
enum class UnionUse : uint8_t { stored, passing };

std::unique_ptr<Set> unite_sets(Database& db, SetOperands sets, UnionUse use) {
  drop_idle_operands(sets);
  auto result = db.make<Set>();
  if (sets.empty()) return result;
  const Set& largest = **std::max_element(sets.begin(), sets.end(), is_smaller_set);
  const size_t least = largest.size();
  // A listpack compares each new member with all before it.
  constexpr size_t few = 32;
  if (use == UnionUse::passing && least > few && largest.encoding() != "intset") result->make_table(least);
  for (const Set* set : sets) set->for_each([&](std::string_view member) { result->add(member, least); });
  return result;
}

/// Sorted integers are quicker to walk together than to search, unless the second set is far larger.
bool are_walked_together(const Set& first, const Set& second) {
  return first.integers() != nullptr && second.integers() != nullptr && second.size() <= 8 * first.size();
}

/// Visits the members of the first that the second has too, or those that it lacks.
template <bool in_second>
void walk_integers(const IntSet& first, const IntSet& second, TakeSetMember visit) {
  size_t left = 0;
  for (size_t right = 0; left < first.size() && right < second.size();) {
    const int64_t a = first[left];
    const int64_t b = second[right];
    if ((in_second ? a == b : a < b) && !visit(a)) return;
    left += a <= b ? 1 : 0;
    right += b <= a ? 1 : 0;
  }
  while (!in_second && left < first.size() && visit(first[left])) ++left;
}

void intersect_sets(Database& /*db*/, SetOperands sets, TakeSetMember take) {
  if (std::count(sets.begin(), sets.end(), nullptr) > 0) return;
  drop_idle_operands(sets);
  std::stable_sort(sets.begin(), sets.end(), is_smaller_set);
  const bool walks_two = sets.size() > 1 && are_walked_together(*sets[0], *sets[1]);
  const auto consider = [&](Element member) {
    const auto has_member = [&](const Set* set) { return set->contains_element(member); };
    return !std::all_of(sets.begin() + (walks_two ? 2 : 1), sets.end(), has_member) || take(member);
  };
  if (walks_two) return walk_integers<true>(*sets[0]->integers(), *sets[1]->integers(), consider);
  sets.front()->for_each_element(consider);
}

void subtract_sets(Database& db, SetOperands sets, TakeSetMember take) {
  const Set* first = sets.front();
  if (first == nullptr || std::count(sets.begin(), sets.end(), first) > 1) return;
  sets.erase(sets.begin());
  drop_idle_operands(sets);

  // Each member of the first set is looked up in every other. Uniting the much smaller ones beforehand keeps
  // the work in proportion to the sum of the sizes.
  const auto is_large = [&](const Set* set) { return set->size() >= first->size() / 4; };
  const auto small = std::partition(sets.begin(), sets.end(), is_large);
  std::unique_ptr<Set> united;
  if (sets.end() - small > 1) {
    united = unite_sets(db, SetOperands(small, sets.end()), UnionUse::passing);
    sets.erase(small, sets.end());
    sets.push_back(united.get());
  }
  const bool walks_two = !sets.empty() && are_walked_together(*first, *sets[0]);
  const auto consider = [&](Element member) {
    const auto has_member = [&](const Set* set) { return set->contains_element(member); };
    return std::any_of(sets.begin() + (walks_two ? 1 : 0), sets.end(), has_member) || take(member);
  };
  if (walks_two) return walk_integers<false>(*first->integers(), *sets[0]->integers(), consider);
  first->for_each_element(consider);
}

/// Reads the remaining arguments as operands.
template <SetFilter filter>
std::vector<Element> filter_set_operands(Call& call) {
  std::vector<Element> members;
  filter(call.db, read_set_operands(call.db, call.args.rest()), [&](Element member) {
    members.push_back(member);
    return true;
  });
  return members;
}

/// SINTER and SDIFF.
template <SetFilter filter>
void reply_filtered_set(Call& call) {
  const auto members = filter_set_operands<filter>(call);
  call.reply.set(members.size());
  for (const Element member : members) call.reply.bulk(member.text());
}

/// SINTERSTORE and SDIFFSTORE.
template <SetFilter filter>
void store_filtered_set(Call& call) {
  const auto destination = call.args.text();
  const auto members = filter_set_operands<filter>(call);
  auto result = call.db.make<Set>();
  if (!result->pack_integers(members)) {
    for (const Element member : members) result->add(member.text(), members.size());
  }
  store_result(call, destination, std::move(result), call.command.name);
}

void sunion(Call& call) {
  const auto result = unite_sets(call.db, read_set_operands(call.db, call.args.rest()), UnionUse::passing);
  call.reply.set(result->size());
  result->for_each([&](std::string_view member) { call.reply.bulk(member); });
}

void sunionstore(Call& call) {
  const auto destination = call.args.text();
  auto result = unite_sets(call.db, read_set_operands(call.db, call.args.rest()), UnionUse::stored);
  store_result(call, destination, std::move(result), call.command.name);
}

void sintercard(Call& call) {
  const auto count =
      static_cast<size_t>(call.args.integer(1, INT64_MAX, "ERR numkeys should be greater than 0"));
  if (count > call.args.left()) fail("ERR Number of keys can't be greater than number of args");
  const auto keys = call.args.texts(count);
  int64_t limit = 0;
  while (call.args.take("limit", 1)) limit = call.args.count("ERR LIMIT can't be negative");
  call.args.end();

  int64_t found = 0;
  intersect_sets(call.db, read_set_operands(call.db, keys), [&](Element) { return ++found != limit; });
  call.reply.integer(found);
}

}  // namespace

void add_set_algebra_commands(CommandTable& table) {
  using namespace flag;
  constexpr KeySpec operands = keys_from(1, key_use::reads);
  constexpr std::array<KeySpec, 3> stored{first_key(key_use::overwrites), keys_from(2, key_use::reads)};
  // clang-format off
  table.add(set_group, {
    {.name = "sinter", .run = reply_filtered_set<intersect_sets>, .arity = -2, .flags = readonly, .keys = {operands},
     .syntax = "key [key ...]", .summary = "Give the members that all the sets have.", .since = "1.0.0"},
    {.name = "sinterstore", .run = store_filtered_set<intersect_sets>, .arity = -3, .flags = write | denyoom,
     .keys = stored,
     .syntax = "destination key [key ...]", .summary = "Keep SINTER's result under a key.", .since = "1.0.0"},
    {.name = "sintercard", .run = sintercard, .arity = -3, .flags = readonly,
     .keys = {counted_keys(1, key_use::reads)},
     .syntax = "numkeys key [key ...] [LIMIT limit]", .summary = "Count the members that all the sets have.",
     .since = "7.0.0"},
    {.name = "sunion", .run = sunion, .arity = -2, .flags = readonly, .keys = {operands},
     .syntax = "key [key ...]", .summary = "Give the members that any of the sets has.", .since = "1.0.0"},
    {.name = "sunionstore", .run = sunionstore, .arity = -3, .flags = write | denyoom, .keys = stored,
     .syntax = "destination key [key ...]", .summary = "Keep SUNION's result under a key.", .since = "1.0.0"},
    {.name = "sdiff", .run = reply_filtered_set<subtract_sets>, .arity = -2, .flags = readonly, .keys = {operands},
     .syntax = "key [key ...]", .summary = "Give the members that only the first set has.", .since = "1.0.0"},
    {.name = "sdiffstore", .run = store_filtered_set<subtract_sets>, .arity = -3, .flags = write | denyoom,
     .keys = stored,
     .syntax = "destination key [key ...]", .summary = "Keep SDIFF's result under a key.", .since = "1.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
