#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "types/keys/store_result.h"
#include "types/set/set.h"
#include "types/sorted_set/commands.h"
#include "types/sorted_set/scored_member.h"

namespace trawl {
namespace {

/// One input: a sorted set, a set whose members all score 1, or a missing key.
class ScoredInput {
 public:
  explicit ScoredInput(const Entry* entry) {
    if (entry != nullptr && entry->is(set_type)) {
      plain_ = Database::collection_of<Set>(entry);
    } else {
      sorted_ = Database::collection_of<SortedSet>(entry);
    }
  }

  size_t size() const {
    if (plain_ != nullptr) return plain_->size();
    return sorted_ != nullptr ? sorted_->size() : 0;
  }

  std::optional<double> score(std::string_view member) const {
    if (plain_ != nullptr && plain_->contains(member)) return 1;
    return sorted_ != nullptr ? sorted_->score(member) : std::nullopt;
  }

  void walk(TakeScored take) const {
    if (plain_ != nullptr) plain_->for_each_element([&](Element member) { return take(member.text(), 1); });
    if (sorted_ != nullptr) sorted_->walk(sorted_->all(), Order::ascending, take);
  }

  double weigh(double score) const { return counts_only ? weight : score * weight; }

  double weight = 1;
  bool counts_only = false;

 private:
  const Set* plain_ = nullptr;
  const SortedSet* sorted_ = nullptr;
};

using ScoredInputs = std::span<const ScoredInput>;
using ScoredResults = std::vector<std::unique_ptr<ScoredMember>>;

enum class ScoreAlgebra : uint8_t { unite, intersect, subtract };

/// In the order of AGGREGATE's keywords.
enum class ScoreAggregate : uint8_t { sum, min, max, count };

constexpr Difference aggregate_count{"8.8.0"};

/// Infinity times zero, and the sum of opposite infinities, score zero.
double zero_for_nan(double score) { return std::isnan(score) ? 0 : score; }

double aggregate_scores(ScoreAggregate aggregate, double total, double score) {
  if (aggregate == ScoreAggregate::sum || aggregate == ScoreAggregate::count) {
    return zero_for_nan(total + score);
  }
  return aggregate == ScoreAggregate::min ? std::min(total, score) : std::max(total, score);
}

std::vector<ScoredInput> read_scored_inputs(Call& call) {
  const int64_t count = call.args.integer();
  if (count < 1) fail(fmt::format("ERR at least 1 input key is needed for '{}' command", call.command.name));
  std::vector<ScoredInput> inputs;
  for (const auto key : call.args.texts(count)) inputs.emplace_back(call.db.read(key));
  return inputs;
}

/// Besides saving work, this adds scores up in Redis's order, so sums round as its do.
void put_smallest_first(std::vector<ScoredInput>& inputs) {
  std::stable_sort(inputs.begin(), inputs.end(),
                   [](const ScoredInput& a, const ScoredInput& b) { return a.size() < b.size(); });
}

void intersect_scores(ScoredInputs inputs, ScoreAggregate aggregate, TakeScored take) {
  inputs.front().walk([&](std::string_view member, double first_score) {
    double total = zero_for_nan(inputs.front().weigh(first_score));
    for (const ScoredInput& other : inputs.subspan(1)) {
      const auto score = other.score(member);
      if (!score) return true;
      total = aggregate_scores(aggregate, total, other.weigh(*score));
    }
    return take(member, total);
  });
}

void unite_scores(ScoredInputs inputs, ScoreAggregate aggregate, Heap& heap, Dict<ScoredMember>& totals) {
  for (const ScoredInput& input : inputs) {
    totals.reserve(input.size());
    input.walk([&](std::string_view member, double score) {
      score = zero_for_nan(input.weigh(score));
      const auto slot = totals.locate(member);
      if (ScoredMember* total = slot.node()) {
        total->set_score(aggregate_scores(aggregate, total->score(), score));
      } else {
        totals.insert(slot, ScoredMember::make(heap, member, score));
      }
      return true;
    });
  }
}

void subtract_scores(const ScoredInput& first, ScoredInputs others, StoreContext& context, TakeScored take) {
  size_t total_size = 0;
  for (const ScoredInput& other : others) total_size += other.size();
  // Many small inputs are quicker to unite once than to ask about every member.
  Dict<ScoredMember> united(context.heap, context.seed);
  if (first.size() * others.size() > 4 * (first.size() + total_size)) {
    unite_scores(std::exchange(others, {}), ScoreAggregate::sum, context.heap, united);
  }
  first.walk([&](std::string_view member, double score) {
    const auto has_member = [&](const ScoredInput& other) { return other.score(member).has_value(); };
    return united.find(member) != nullptr || std::any_of(others.begin(), others.end(), has_member) ||
           take(member, score);
  });
}

/// The arguments of ZUNION, ZINTER, ZDIFF and their storing forms, from numkeys on.
class ScoreCombination {
 public:
  ScoreCombination(Call& call, ScoreAlgebra algebra, bool stores)
      : context_(call.db.store().context()), algebra_(algebra), inputs_(read_scored_inputs(call)) {
    ArgumentReader& args = call.args;
    const bool mixes_scores = algebra != ScoreAlgebra::subtract;
    while (!args.done()) {
      if (mixes_scores && args.take("weights", inputs_.size())) {
        for (ScoredInput& input : inputs_) {
          constexpr std::string_view bad_weight = "ERR weight value is not a float";
          if (refuses_number_form(call, args.peek())) fail(bad_weight);
          input.weight = args.real(bad_weight);
        }
      } else if (mixes_scores && args.take("aggregate")) {
        aggregate_ = static_cast<ScoreAggregate>(args.one_of({"sum", "min", "max", "count"}));
        if (aggregate_ == ScoreAggregate::count && !call.has(aggregate_count)) fail(errors::syntax);
      } else if (!stores && args.take("withscores")) {
        with_scores_ = true;
      } else {
        fail(errors::syntax);
      }
    }
    for (ScoredInput& input : inputs_) input.counts_only = aggregate_ == ScoreAggregate::count;
    if (mixes_scores) put_smallest_first(inputs_);
  }

  bool with_scores() const { return with_scores_; }

  ScoredResults sorted_results() const {
    ScoredResults results;
    const auto keep = [&](std::string_view member, double score) {
      results.push_back(ScoredMember::make(context_.heap, member, score));
      return true;
    };
    if (algebra_ == ScoreAlgebra::intersect) {
      intersect_scores(inputs_, aggregate_, keep);
    } else if (algebra_ == ScoreAlgebra::subtract) {
      subtract_scores(inputs_.front(), ScoredInputs(inputs_).subspan(1), context_, keep);
    } else {
      Dict<ScoredMember> totals(context_.heap, context_.seed);
      unite_scores(inputs_, aggregate_, context_.heap, totals);
      results.reserve(totals.size());
      totals.dismantle(SIZE_MAX, [&](auto total) { results.push_back(std::move(total)); });
    }
    std::sort(results.begin(), results.end(), [](const auto& a, const auto& b) {
      return a->score() != b->score() ? a->score() < b->score() : a->key() < b->key();
    });
    return results;
  }

 private:
  StoreContext& context_;
  ScoreAlgebra algebra_;
  std::vector<ScoredInput> inputs_;
  ScoreAggregate aggregate_ = ScoreAggregate::sum;
  bool with_scores_ = false;
};

template <ScoreAlgebra algebra>
void zcombine(Call& call) {
  const ScoreCombination combination(call, algebra, false);
  const ScoredResults results = combination.sorted_results();
  const MemberListReply list(call.reply, results.size(), combination.with_scores());
  for (const auto& result : results) list(result->key(), result->score());
}

template <ScoreAlgebra algebra>
void zcombinestore(Call& call) {
  const auto destination = call.args.text();
  ScoredResults results = ScoreCombination(call, algebra, true).sorted_results();
  auto set = call.db.make<SortedSet>();
  size_t longest = 0;
  for (const auto& result : results) longest = std::max(longest, result->key().size());
  set->reserve(results.size(), longest);
  for (auto& result : results) {
    set->set(result->key(), result->score());
    result.reset();
  }
  store_result(call, destination, std::move(set), call.command.name);
}

void zintercard(Call& call) {
  std::vector<ScoredInput> inputs = read_scored_inputs(call);
  int64_t limit = 0;
  while (call.args.take("limit", 1)) limit = call.args.count("ERR LIMIT can't be negative");
  call.args.end();

  put_smallest_first(inputs);
  int64_t count = 0;
  intersect_scores(inputs, ScoreAggregate::sum, [&](std::string_view, double) { return ++count != limit; });
  call.reply.integer(count);
}

}  // namespace

void add_sorted_set_algebra_commands(CommandTable& table) {
  using namespace flag;
  using enum ScoreAlgebra;
  constexpr std::array<KeySpec, 3> asked{counted_keys(1, key_use::reads)};
  constexpr std::array<KeySpec, 3> stored{first_key(key_use::overwrites), counted_keys(2, key_use::reads)};
  constexpr std::string_view mixing =
      "numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX | COUNT>] "
      "[WITHSCORES]";
  constexpr std::string_view mixing_into =
      "destination numkeys key [key ...] [WEIGHTS weight [weight ...]] [AGGREGATE <SUM | MIN | MAX | COUNT>]";
  // clang-format off
  table.add(sorted_set_group, {
    {.name = "zunion", .run = zcombine<unite>, .arity = -3, .flags = readonly, .keys = asked,
     .syntax = mixing, .summary = "List the members that any of the sorted sets has.", .since = "6.2.0"},
    {.name = "zinter", .run = zcombine<intersect>, .arity = -3, .flags = readonly, .keys = asked,
     .syntax = mixing, .summary = "List the members that all of the sorted sets have.", .since = "6.2.0"},
    {.name = "zdiff", .run = zcombine<subtract>, .arity = -3, .flags = readonly, .keys = asked,
     .syntax = "numkeys key [key ...] [WITHSCORES]",
     .summary = "List the members that only the first sorted set has.", .since = "6.2.0"},
    {.name = "zunionstore", .run = zcombinestore<unite>, .arity = -4, .flags = write | denyoom, .keys = stored,
     .syntax = mixing_into, .summary = "Save the members that any of the sorted sets has.", .since = "2.0.0"},
    {.name = "zinterstore", .run = zcombinestore<intersect>, .arity = -4, .flags = write | denyoom, .keys = stored,
     .syntax = mixing_into, .summary = "Save the members that all of the sorted sets have.", .since = "2.0.0"},
    {.name = "zdiffstore", .run = zcombinestore<subtract>, .arity = -4, .flags = write | denyoom, .keys = stored,
     .syntax = "destination numkeys key [key ...]",
     .summary = "Save the members that only the first sorted set has.", .since = "6.2.0"},
    {.name = "zintercard", .run = zintercard, .arity = -3, .flags = readonly, .keys = asked,
     .syntax = "numkeys key [key ...] [LIMIT limit]",
     .summary = "Count the members that all of the sorted sets have.", .since = "7.0.0"},
  });
  // clang-format on
}

}  // namespace trawl
