#include "types/sorted_set/commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <string>
#include <vector>

#include "base/loose_number.h"
#include "base/numbers.h"
#include "engine/slots.h"
#include "features/acl/user.h"
#include "types/hash/live_fields.h"
#include "types/keys/store_result.h"
#include "types/list/list.h"
#include "types/set/set.h"

namespace trawl {
namespace {

/// What BY or GET looks up for an element: `#`, `before*after` or `before*after->field`.
class SortPattern {
 public:
  explicit SortPattern(std::string_view text) : text_(text), star_(text.find('*')) {
    const size_t arrow = text.find("->", star_);
    if (arrow != std::string_view::npos && arrow + 2 < text.size()) {
      text_ = text.substr(0, arrow);
      field_ = text.substr(arrow + 2);
    }
  }

  bool names_keys() const { return star_ != std::string_view::npos; }

  /// A key of another type counts as missing.
  std::optional<ElementText> look_up(Database& db, std::string_view element) const {
    if (text_ == "#") return ElementText(element);
    if (!names_keys()) return std::nullopt;
    const Entry* entry = db.read(std::string(text_).replace(star_, 1, element));
    if (entry == nullptr || !entry->is(field_ ? hash_type : string_type)) return std::nullopt;
    return field_ ? LiveFields(db, Database::collection_of<Hash>(entry)).get(*field_)
                  : ElementText(entry->string());
  }

 private:
  std::string_view text_;
  size_t star_;
  std::optional<std::string_view> field_;
};

struct SortOptions {
  Ranks window(size_t size, Order from = Order::ascending) const {
    // As an unsigned number, a negative count keeps everything.
    return slice({0, size}, from, std::max<int64_t>(offset, 0), count);
  }

  std::optional<SortPattern> by;
  std::vector<SortPattern> gets;
  std::optional<std::string_view> destination;
  int64_t offset = 0;
  int64_t count = -1;
  Order order = Order::ascending;
  bool alpha = false;
  bool unsorted = false;
};

void check_sort_pattern(const Call& call, std::string_view option, std::string_view pattern) {
  if (call.settings().cluster_enabled && pattern != "#" &&
      slot_of_pattern(pattern) != slot_of_key(call.args.all()[1])) {
    fail(
        fmt::format("ERR {} option of SORT denied in Cluster mode when keys formed by the pattern may be in "
                    "different slots.",
                    option));
  }
  // Which keys a pattern reads depends on the data, so no narrower permission will do.
  const User* user = user_of(call.client.principal());
  if (user != nullptr && !user->reads_every_key(call.command, call.args.all(), selection_of(call.client))) {
    fail(fmt::format("ERR {} option of SORT denied due to insufficient ACL permissions.", option));
  }
}

SortOptions read_sort_options(Call& call) {
  ArgumentReader& args = call.args;
  SortOptions options;
  while (!args.done()) {
    if (args.take("alpha")) {
      options.alpha = true;
    } else if (args.take("limit", 2)) {
      options.offset = args.integer();
      options.count = args.integer();
    } else if (call.command.has(flag::write) && args.take("store", 1)) {
      options.destination = args.text();
    } else if (args.take("by", 1)) {
      const auto pattern = args.text();
      if (options.by.emplace(pattern).names_keys()) {
        check_sort_pattern(call, "BY", pattern);
      } else {
        options.unsorted = true;
      }
    } else if (args.take("get", 1)) {
      check_sort_pattern(call, "GET", args.peek());
      options.gets.emplace_back(args.text());
    } else {
      options.order = args.one_of({"asc", "desc"}) == 0 ? Order::ascending : Order::descending;
    }
  }
  return options;
}

/// Views of the collection, which sorting does not change.
using SortElements = std::vector<ElementText>;

/// A sorted set's compact form prints its integers afresh for each visit, and a view of those would not last.
ElementText lasting_text(std::string_view member) { return Element(member).text(); }

SortElements elements_of_list(const List& list, Ranks ranks) {
  SortElements elements;
  elements.reserve(ranks.size());
  list.for_each(ranks.first, ranks.size(), [&](Element element) { elements.push_back(element.text()); });
  return elements;
}

SortElements elements_of_sorted_set(const SortedSet& set, Ranks ranks) {
  SortElements elements;
  elements.reserve(ranks.size());
  set.for_each(ranks, Order::ascending,
               [&](std::string_view member, double) { elements.push_back(lasting_text(member)); });
  return elements;
}

SortElements elements_of_set(const Set& set) {
  SortElements elements;
  elements.reserve(set.size());
  set.for_each_element([&](Element member) {
    elements.push_back(member.text());
    return true;
  });
  return elements;
}

SortElements elements_of_sequence(const Entry& entry, Ranks ranks) {
  return entry.is(list_type) ? elements_of_list(*Database::collection_of<List>(&entry), ranks)
                             : elements_of_sorted_set(*Database::collection_of<SortedSet>(&entry), ranks);
}

/// The part of `elements` that LIMIT asks for, in order of each one's `weigh(element)`.
template <class Weigh>
SortElements sort_by_weight(const SortElements& elements, const SortOptions& options, const Weigh& weigh) {
  struct Weighed {
    std::invoke_result_t<Weigh, std::string_view> weight;
    const ElementText* element;
  };
  std::vector<Weighed> items;
  items.reserve(elements.size());
  for (const ElementText& element : elements) items.push_back({weigh(element), &element});

  const auto precedes = [&](const Weighed& a, const Weighed& b) {
    const auto order = a.weight <=> b.weight;
    if (std::is_eq(order)) return a.element < b.element;
    return std::is_lt(order) == (options.order == Order::ascending);
  };
  const Ranks window = options.window(items.size());
  const auto first = items.begin() + window.first;
  const auto last = items.begin() + window.last;
  if (last != items.end()) std::nth_element(items.begin(), last, items.end(), precedes);
  if (window.first > 0) std::nth_element(items.begin(), first, last, precedes);
  std::sort(first, last, precedes);

  SortElements sorted;
  sorted.reserve(window.size());
  for (auto item = first; item != last; ++item) sorted.push_back(*item->element);
  return sorted;
}

SortElements sort_as_text(const SortElements& elements, const SortOptions& options) {
  return sort_by_weight(elements, options, [](std::string_view element) { return element; });
}

std::optional<double> sort_number(const Call& call, std::string_view text) {
  constexpr Difference strict_numbers{"8.8.0", Valkey::too};
  // What is being replayed was a number where it first ran.
  if (call.client.is_replaying()) return parse_double_loosely(text, OutOfRange::rounded);
  if (!call.does(strict_numbers)) return parse_double_loosely(text, OutOfRange::refused);
  return refuses_number_form(call, text) ? std::nullopt : parse_double(text);
}

SortElements sort_as_numbers(Call& call, const SortElements& elements, const SortOptions& options) {
  // As in Redis, every key of BY is looked up even if an earlier one holds no number.
  bool all_numbers = true;
  SortElements sorted = sort_by_weight(elements, options, [&](std::string_view element) {
    if (const auto integer = options.by ? std::nullopt : parse_integer(element)) {
      return std::pair(static_cast<double>(*integer), element);
    }
    const auto text = options.by ? options.by->look_up(call.db, element) : ElementText(element);
    const auto number = text ? sort_number(call, *text) : 0;
    all_numbers = all_numbers && number.has_value();
    return std::pair(number.value_or(0), element);
  });
  if (!all_numbers) fail("ERR One or more scores can't be converted into double");
  return sorted;
}

SortElements sort_elements(Call& call, const SortElements& elements, const SortOptions& options) {
  if (!options.alpha) return sort_as_numbers(call, elements, options);
  if (!options.by) return sort_as_text(elements, options);
  return sort_by_weight(elements, options, [&](std::string_view element) {
    const auto text = options.by->look_up(call.db, element);
    return text ? std::optional<std::string>(text->view()) : std::nullopt;
  });
}

SortElements select_from_sequence(Call& call, const Entry& entry, const SortOptions& options) {
  const size_t size = entry.collection()->size();
  if (!options.unsorted) return sort_elements(call, elements_of_sequence(entry, {0, size}), options);
  SortElements elements = elements_of_sequence(entry, options.window(size, options.order));
  if (options.order == Order::descending) std::reverse(elements.begin(), elements.end());
  return elements;
}

/// A table's order is an accident of its seed. What is stored must not depend on that, or a replay would
/// differ.
SortElements select_from_set(Call& call, const Set& set, const SortOptions& options) {
  SortElements elements = elements_of_set(set);
  if (!options.unsorted) {
    const bool may_tie = options.alpha && options.by;
    if (may_tie && options.destination && set.encoding() == "hashtable") {
      elements = sort_as_text(elements, {});
    }
    return sort_elements(call, elements, options);
  }
  if (options.destination || call.origin == Origin::script) return sort_as_text(elements, options);
  const Ranks window = options.window(elements.size());
  return {elements.begin() + window.first, elements.begin() + window.last};
}

SortElements select_sorted(Call& call, const Entry* entry, const SortOptions& options) {
  if (entry == nullptr) return {};
  if (entry->is(list_type) || entry->is(sorted_set_type)) {
    return select_from_sequence(call, *entry, options);
  }
  return select_from_set(call, *Database::collection_of<Set>(entry), options);
}

void sort_key(Call& call) {
  const auto key = call.args.text();
  SortOptions options = read_sort_options(call);
  const SortElements elements = select_sorted(call, call.db.read(key), options);
  if (options.gets.empty()) options.gets.emplace_back("#");

  auto list = options.destination ? call.db.make<List>() : nullptr;
  if (!list) call.reply.array(elements.size() * options.gets.size());
  for (const ElementText& element : elements) {
    for (const SortPattern& pattern : options.gets) {
      const auto value = pattern.look_up(call.db, element);
      if (list) {
        list->push(ListEnd::tail, value ? value->view() : "");
      } else {
        value ? call.reply.bulk(*value) : call.reply.null();
        // Patterns can repeat one large value without end.
        if (options.gets.size() > 1 || pattern.names_keys()) call.limit_reply();
      }
    }
  }
  if (list) store_result(call, *options.destination, std::move(list), "sortstore");
}

void find_sort_ro_keys(Arguments, KeyVisitor visit) { visit(1, key_use::reads); }

void find_sort_keys(Arguments arguments, KeyVisitor visit) {
  visit(1, key_use::reads);
  std::optional<size_t> destination;
  for (ArgumentReader args(arguments, 2); !args.done(); args.text()) {
    if (args.take("limit", 2)) {
      args.text();
    } else if (!args.take("by", 1) && !args.take("get", 1) && args.take("store", 1)) {
      destination = args.position();
    }
  }
  if (destination) visit(*destination, key_use::overwrites);
}

}  // namespace

void add_sort(Catalog& catalog) {
  CommandTable& table = catalog.commands;
  using namespace flag;
  constexpr KeySpec sorted = first_key(key_use::reads);
  constexpr KeySpec looked_up = key_at(0, key_use::reads);
  constexpr KeySpec stored = key_at(0, key_use::overwrites);
  constexpr uint32_t categories = category::set | category::sortedset | category::list | category::dangerous;
  // clang-format off
  table.add(generic_group, {
    {.name = "sort", .run = sort_key, .arity = -2, .flags = write | denyoom, .keys = {sorted, looked_up, stored},
     .syntax = "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA] "
               "[STORE destination]",
     .summary = "List or save the elements of a list, set or sorted set in order.", .since = "1.0.0",
     .categories = categories, .find_keys = find_sort_keys},
    {.name = "sort_ro", .run = sort_key, .arity = -2, .flags = readonly, .keys = {sorted, looked_up},
     .syntax = "key [BY pattern] [LIMIT offset count] [GET pattern [GET pattern ...]] [ASC | DESC] [ALPHA]",
     .summary = "List the elements of a list, set or sorted set in order.", .since = "7.0.0",
     .categories = categories, .find_keys = find_sort_ro_keys},
  });
  // clang-format on
}

}  // namespace trawl
