#include "types/time_series/labels.h"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.h"
#include "base/hash.h"

namespace trawl::time_series {
namespace {

constexpr std::string_view bad_expression = "ERR TSDB: failed parsing labels";

uint64_t hash_label(std::string_view name, std::string_view value) {
  return hash_bytes(value, hash_bytes(name, 0));
}

/// Takes the next run of bytes that are not among `signs`. Empty if there is none.
std::string_view take_operand(std::string_view& rest, std::string_view signs) {
  rest.remove_prefix(std::min(rest.find_first_not_of(signs), rest.size()));
  const std::string_view operand = rest.substr(0, rest.find_first_of(signs));
  rest.remove_prefix(operand.size());
  return operand;
}

std::vector<std::string_view> parse_values(std::string_view text) {
  if (!text.starts_with('(')) return {text};
  if (!text.ends_with(')')) fail(bad_expression);
  if (text == "()") return {};
  std::vector<std::string_view> values = split_at(text.substr(1, text.size() - 2), ',');
  std::sort(values.begin(), values.end());
  if (values.front().empty()) fail(bad_expression);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  return values;
}

/// As in Redis, a value ends at the next sign, and what follows that is ignored.
Filter::Test parse_test(std::string_view text) {
  if (text.find('=') == std::string_view::npos) fail(bad_expression);
  const bool is_negated = text.find("!=") != std::string_view::npos;
  const std::string_view signs = is_negated ? "!=" : "=";
  const std::string_view name = take_operand(text, signs);
  if (name.empty()) fail(bad_expression);
  const std::string_view values = take_operand(text, signs);
  if (values.empty()) return {name, std::nullopt, is_negated};
  return {name, parse_values(values), !is_negated};
}

}  // namespace

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (size_t start = 0; start <= text.size(); start += parts.back().size() + 1) {
    parts.push_back(text.substr(start, text.find(separator, start) - start));
  }
  return parts;
}

Filter::Filter(Arguments expressions) {
  if (expressions.size() > most_expressions) {
    fail(fmt::format("ERR TSDB: a filter may have at most {} expressions", most_expressions));
  }
  tests_.reserve(expressions.size());
  for (const std::string_view text : expressions) tests_.push_back(parse_test(text));
  if (std::none_of(tests_.begin(), tests_.end(), [](const Test& test) { return test.selects(); })) {
    fail("ERR TSDB: please provide at least one matcher");
  }
}

bool Filter::matches(const Labels& labels) const {
  return std::all_of(tests_.begin(), tests_.end(), [&](const Test& test) {
    const auto is_named = [&](const Label& label) {
      return label.name == test.name &&
             (!test.values ||
              std::binary_search(test.values->begin(), test.values->end(), std::string_view(label.value)));
    };
    return std::any_of(labels.begin(), labels.end(), is_named) == test.is_wanted;
  });
}

void LabelIndex::add(const Series& series, const Labels& labels) {
  for (const Label& label : labels) postings_.emplace(hash_label(label.name, label.value), &series);
}

void LabelIndex::remove(const Series& series, const Labels& labels) {
  for (const Label& label : labels) postings_.erase({hash_label(label.name, label.value), &series});
}

std::vector<const Series*> LabelIndex::candidates(const Filter& filter) const {
  for (size_t most = 64;; most *= 8) {
    for (const Filter::Test& test : filter.tests()) {
      if (!test.selects()) continue;
      if (auto selected = selected_by(test, most)) return std::move(*selected);
    }
  }
}

std::optional<std::vector<const Series*>> LabelIndex::selected_by(const Filter::Test& test,
                                                                  size_t most) const {
  std::vector<const Series*> selected;
  for (const std::string_view value : *test.values) {
    const uint64_t hash = hash_label(test.name, value);
    for (auto at = postings_.lower_bound(Posting(hash, nullptr)); at != postings_.end() && at->first == hash;
         ++at) {
      if (selected.size() == most) return std::nullopt;
      selected.push_back(at->second);
    }
  }
  return selected;
}

}  // namespace trawl::time_series
