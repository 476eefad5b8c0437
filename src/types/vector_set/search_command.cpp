// VSIM, and the reading of vectors, which VADD shares.

#include <fmt/core.h>

#include <cmath>

#include "base/numbers.h"
#include "types/vector_set/commands.h"
#include "types/vector_set/filter.h"

namespace trawl::vset {
namespace {

struct SearchOptions {
  bool with_scores = false;
  bool with_attributes = false;
  bool is_exact = false;
  size_t count = 10;
  size_t effort = 100;
  std::optional<size_t> filter_effort;
  double epsilon = 1;
  std::optional<Filter> filter;
};

/// More than a set can hold, and small enough to multiply.
size_t read_amount(ArgumentReader& args, std::string_view error) {
  return std::min<size_t>(args.integer(1, INT64_MAX, error), VectorSet::most_elements);
}

void read_search_options(ArgumentReader& args, SearchOptions& options) {
  while (!args.done()) {
    if (args.take("withscores")) {
      options.with_scores = true;
    } else if (args.take("withattribs")) {
      options.with_attributes = true;
    } else if (args.take("truth")) {
      options.is_exact = true;
    } else if (args.take("count", 1)) {
      options.count = read_amount(args, "ERR invalid COUNT");
    } else if (args.take("ef", 1)) {
      options.effort = read_effort(args);
    } else if (args.take("filter-ef", 1)) {
      options.filter_effort = read_amount(args, "ERR invalid FILTER-EF");
    } else if (args.take("filter", 1)) {
      options.filter.emplace(args.text());
    } else if (args.take("epsilon", 1)) {
      constexpr std::string_view bad_epsilon = "ERR invalid EPSILON";
      options.epsilon = args.real(bad_epsilon);
      if (options.epsilon <= 0) fail(bad_epsilon);
    } else if (!args.take("nothread")) {
      fail("ERR syntax error in VSIM command");
    }
  }
}

Query read_goal(ArgumentReader& args, const VectorSet& set) {
  const Vectors& vectors = set.vectors();
  if (args.take("ele")) {
    const auto id = set.find(args.text());
    if (!id) fail("ERR element not found in set");
    // Redis quantizes it a second time, which shows in the scores.
    const std::vector<float> values = vectors.decode(vectors[*id]);
    return std::isfinite(norm_of(values)) ? vectors.encode(values)
                                          : vectors.from_raw(vectors.raw(vectors[*id]), vectors[*id]);
  }
  const std::vector<float> values = read_vector(args);
  if (values.size() == vectors.dimensions()) return vectors.encode(values);
  if (set.projection().inputs() == 0) fail_dimensions(values.size(), set);
  return vectors.encode(project(values, set.projection()));
}

void reply_found(Call& call, const VectorSet& set, std::span<const Near> found,
                 const SearchOptions& options) {
  Reply& reply = call.reply;
  const bool with_both = options.with_scores && options.with_attributes;
  if (with_both && reply.protocol() == 2) {
    reply.array(3 * found.size());
  } else if (options.with_scores || options.with_attributes) {
    reply.map(found.size());
  } else {
    reply.array(found.size());
  }
  for (const Near near : found) {
    reply.bulk(set.name(near.id()));
    if (with_both) reply.pair();
    if (options.with_scores) reply.real(score_of(near.distance()));
    if (!options.with_attributes) continue;
    const std::string_view attributes = set.attributes(near.id());
    attributes.empty() ? reply.null() : reply.bulk(attributes);
  }
}

}  // namespace

std::vector<float> read_vector(ArgumentReader& args) {
  std::vector<float> values;
  if (args.take("fp32", 1)) {
    const std::string_view blob = args.text();
    if (blob.empty() || blob.size() % sizeof(float) != 0 || blob.size() > most_dimensions * sizeof(float)) {
      fail(bad_vector);
    }
    values.resize(blob.size() / sizeof(float));
    blob.copy(reinterpret_cast<char*>(values.data()), blob.size());
  } else if (args.take("values", 1)) {
    const auto count = static_cast<size_t>(args.integer(1, most_dimensions, bad_vector));
    if (count > args.left()) fail(bad_vector);
    values.resize(count);
    for (float& value : values) {
      value = static_cast<float>(args.real(bad_vector));
    }
  } else {
    fail(bad_vector);
  }
  if (!std::isfinite(norm_of(values))) fail(bad_vector);
  return values;
}

size_t read_effort(ArgumentReader& args) {
  constexpr int64_t most_effort = 1'000'000;
  return args.integer(1, most_effort, "ERR invalid EF");
}

void fail_dimensions(size_t given, const VectorSet& set) {
  fail(fmt::format("ERR Vector dimension mismatch - got {} but set has {}", given, set.shape().dimensions));
}

std::vector<float> project(std::span<const float> values, const Projection& projection) {
  if (values.size() != projection.inputs()) {
    fail(fmt::format("ERR Input dimension mismatch for projection - got {} but projection expects {}",
                     values.size(), projection.inputs()));
  }
  std::vector<float> projected = projection.apply(values);
  if (!std::isfinite(norm_of(projected))) fail(bad_vector);
  return projected;
}

void vsim(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  if (set == nullptr) return call.reply.array(0);
  const Query goal = read_goal(call.args, *set);
  SearchOptions options;
  read_search_options(call.args, options);

  const auto matches = [&](Id id) { return options.filter->matches(set->attributes(id)); };
  Graph::Search plan{.breadth = std::max(options.effort, options.count)};
  if (options.filter) {
    constexpr size_t steps_a_result = 100;
    plan.wanted.emplace(matches);
    plan.most_steps = options.filter_effort.value_or(options.count * steps_a_result);
  }
  std::vector<Near> found = options.is_exact ? set->scan(*goal, options.count, plan.wanted)
                                             : set->search(*goal, options.count, plan);
  std::erase_if(found, [&](Near near) {
    return near.distance() / 2 > static_cast<float>(std::min(options.epsilon, 1.0));
  });
  reply_found(call, *set, found, options);
}

}  // namespace trawl::vset
