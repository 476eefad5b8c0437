#include "types/vector_set/commands.h"

#include <fmt/core.h>

#include "base/text.h"
#include "config/module.h"
#include "containers/sampling.h"

namespace trawl::vset {
namespace {

/// Counts the sets that VINFO has been asked about.
struct SerialNumbers final : Feature {
  using Feature::Feature;

  void reset() override { last = 0; }

  uint64_t last = 0;
};

/// The keyspace event is the command's name. Redis sends none for a vector set, so under a pin there is none.
void announce(Call& call, std::string_view key) {
  const bool is_silent = call.engine.dialect().is_pinned();
  call.db.changed(key, EventClass::module, is_silent ? "" : lower_case(call.command.name));
}

struct Addition {
  /// Of the vector as it is kept, so after REDUCE.
  Shape shape;
  bool reduces = false;
  std::vector<float> values;
  std::string_view name;
  std::optional<std::string_view> attributes;
  size_t effort = 200;
};

Addition read_addition(Call& call) {
  ArgumentReader& args = call.args;
  Addition addition;
  Shape& shape = addition.shape;
  addition.reduces = args.take("reduce");
  if (addition.reduces) shape.dimensions = args.integer(1, most_dimensions, bad_vector);
  addition.values = read_vector(args);
  if (!addition.reduces) shape.dimensions = addition.values.size();
  if (shape.dimensions > addition.values.size()) fail(bad_vector);
  if (args.done()) call.fail_arity();
  addition.name = args.text();
  while (!args.done()) {
    if (args.take("noquant")) {
      shape.quantization = Quantization::none;
    } else if (args.take("q8")) {
      shape.quantization = Quantization::bytes;
    } else if (args.take("bin")) {
      shape.quantization = Quantization::bits;
    } else if (args.take("ef", 1)) {
      addition.effort = read_effort(args);
    } else if (args.take("m", 1)) {
      shape.m = args.integer(Shape::least_m, Shape::most_m, "ERR invalid M");
    } else if (args.take("setattr", 1)) {
      addition.attributes = args.text();
    } else if (!args.take("cas")) {
      fail("ERR invalid option after element");
    }
  }
  return addition;
}

std::unique_ptr<VectorSet> make_set(Call& call, const Addition& addition) {
  const size_t inputs = addition.values.size();
  if (addition.reduces && inputs * addition.shape.dimensions > Projection::most_cells) {
    fail(fmt::format("ERR REDUCE would need a matrix of more than {} numbers", Projection::most_cells));
  }
  Store& store = call.db.store();
  auto set = make_on<VectorSet>(store.heap(), store.context(), addition.shape);
  if (addition.reduces) set->projection().make(inputs, addition.shape.dimensions);
  return set;
}

void check_fits(const Addition& addition, const VectorSet& set) {
  const Shape& shape = set.shape();
  const bool is_projected = set.projection().inputs() != 0;
  if (addition.shape.quantization != shape.quantization) {
    fail("ERR asked quantization mismatch with existing vector set");
  }
  if (addition.shape.m != shape.m) fail("ERR asked M value mismatch with existing vector set");
  if (addition.reduces && !is_projected && addition.values.size() == shape.dimensions) {
    fail("ERR cannot add projection to existing set without projection");
  }
  if (addition.reduces != is_projected || addition.shape.dimensions != shape.dimensions) {
    fail_dimensions(addition.values.size(), set);
  }
}

void vadd(Call& call) {
  const auto key = call.args.text();
  Addition addition = read_addition(call);
  auto* set = Database::collection_of<VectorSet>(call.db.find(key));
  std::unique_ptr<VectorSet> made = set == nullptr ? make_set(call, addition) : nullptr;
  if (made) set = made.get();
  check_fits(addition, *set);
  if (addition.reduces) addition.values = project(addition.values, set->projection());
  const Query vector = set->vectors().encode(addition.values);

  const std::optional<Id> known = set->find(addition.name);
  if (known) {
    set->update(*known, *vector, addition.effort);
  } else if (set->size() == VectorSet::most_elements) {
    fail("ERR the vector set is full");
  }
  const Id id = known ? *known : set->add(addition.name, *vector, addition.effort);
  if (addition.attributes) set->set_attributes(id, *addition.attributes);
  if (made) call.db.put(key, std::move(made));
  announce(call, key);
  call.reply.boolean(!known);
}

std::optional<Id> find_in(const VectorSet* set, std::string_view name) {
  return set != nullptr ? set->find(name) : std::nullopt;
}

void vrem(Call& call) {
  const auto key = call.args.text();
  auto* set = Database::collection_of<VectorSet>(call.db.find(key));
  const auto id = find_in(set, call.args.text());
  if (!id) return call.reply.boolean(false);
  if (set->size() == 1) {
    call.db.erase(key);
  } else {
    set->remove(*id);
  }
  announce(call, key);
  call.reply.boolean(true);
}

void vsetattr(Call& call) {
  const auto key = call.args.text();
  auto* set = Database::collection_of<VectorSet>(call.db.find(key));
  const auto id = find_in(set, call.args.text());
  if (!id) return call.reply.boolean(false);
  set->set_attributes(*id, call.args.text());
  announce(call, key);
  call.reply.boolean(true);
}

void vgetattr(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  const auto id = find_in(set, call.args.text());
  id && !set->attributes(*id).empty() ? call.reply.bulk(set->attributes(*id)) : call.reply.null();
}

void vismember(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  call.reply.boolean(find_in(set, call.args.text()).has_value());
}

void vcard(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  call.reply.integer(set != nullptr ? set->size() : 0);
}

void vdim(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  if (set == nullptr) fail("ERR key does not exist");
  call.reply.integer(set->shape().dimensions);
}

void vemb(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const bool is_raw = !call.args.done();
  while (!call.args.done()) call.args.one_of({"raw"}, "ERR invalid option");
  const auto* set = call.db.read<VectorSet>(key);
  const auto id = find_in(set, name);
  Reply& reply = call.reply;
  if (!id) return reply.null();
  const Vectors& vectors = set->vectors();
  const Encoded& vector = vectors[*id];
  if (!is_raw) {
    reply.array(vectors.dimensions());
    for (const float value : vectors.decode(vector)) reply.real(value);
    return;
  }
  const bool has_range = vectors.quantization() == Quantization::bytes;
  reply.array(has_range ? 4 : 3);
  reply.simple(name_of(vectors.quantization()));
  reply.bulk(vectors.raw(vector));
  reply.real(vector.norm);
  if (has_range) reply.real(vector.range);
}

void vlinks(Call& call) {
  const auto key = call.args.text();
  const auto name = call.args.text();
  const bool with_scores = call.args.take("withscores");
  if (!call.args.done()) call.fail_arity();
  const auto* set = call.db.read<VectorSet>(key);
  const auto id = find_in(set, name);
  Reply& reply = call.reply;
  if (!id) return reply.null();
  const size_t layers = set->graph().level(*id) + 1;
  reply.array(layers);
  for (size_t layer = layers; layer-- > 0;) {
    const std::span<const Id> links = set->graph().links(*id, layer);
    with_scores ? reply.map(links.size()) : reply.array(links.size());
    for (const Id other : links) {
      reply.bulk(set->name(other));
      if (with_scores) reply.real(score_of(set->vectors().distance(*id, other)));
    }
  }
}

void vinfo(Call& call) {
  const auto* set = call.db.read<VectorSet>(call.args.text());
  Reply& reply = call.reply;
  if (set == nullptr) return reply.null_array();
  if (set->serial_number == 0) set->serial_number = ++call.engine.feature<SerialNumbers>().last;
  const std::initializer_list<std::pair<std::string_view, uint64_t>> figures{
      {"hnsw-m", set->shape().m},
      {"vector-dim", set->shape().dimensions},
      {"projection-input-dim", set->projection().inputs()},
      {"size", set->size()},
      {"max-level", set->top_level()},
      {"attributes-count", set->with_attributes()},
      {"vset-uid", set->serial_number},
      {"hnsw-max-node-uid", set->vectors_given()}};
  reply.map(1 + figures.size());
  reply.simple("quant-type");
  reply.simple(name_of(set->shape().quantization));
  for (const auto& [name, figure] : figures) {
    reply.simple(name);
    reply.integer(figure);
  }
}

void vrandmember(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 1) call.fail_arity();
  const bool is_counted = !call.args.done();
  const int64_t count = is_counted ? call.args.integer("ERR COUNT value is not an integer") : 1;
  if (count == 0) return call.reply.array(0);
  const auto* set = call.db.read<VectorSet>(key);
  if (set == nullptr) return is_counted ? call.reply.array(0) : call.reply.null();

  const Sample sample{.count = count < 0 ? 0 - static_cast<size_t>(count) : static_cast<size_t>(count),
                      .repeats = count < 0};
  const size_t size = set->size();
  constexpr size_t shortest_pick = std::string_view("$0\r\n\r\n").size();
  if (sample.repeats) call.limit_reply(std::min(sample.count, INT64_MAX / shortest_pick) * shortest_pick);
  if (is_counted) call.reply.array(sample.yield(size));
  const auto take = [&](size_t id) {
    if (sample.repeats) call.limit_reply();
    call.reply.bulk(set->name(static_cast<Id>(id)));
    return true;
  };
  // sample_indexes() would pass every element to pick a few.
  constexpr size_t elements_a_draw = 16;
  if (sample.count > size / elements_a_draw) return sample_indexes(size, sample, call.random(), take);
  sample_draws(
      sample, [&] { return reinterpret_cast<void*>(call.random().below(size)); },
      [&](void* drawn) { return take(reinterpret_cast<uintptr_t>(drawn)); });
}

/// `-`, `+`, `[name` or `(name`.
std::string_view read_bound(ArgumentReader& args, std::string_view error) {
  const std::string_view bound = args.text();
  const bool has_name = bound.size() > 1 && (bound.front() == '[' || bound.front() == '(');
  if (!has_name && bound != "-" && bound != "+") fail(error);
  return bound;
}

/// How many elements lie before the bound. `passing` is the bracket with which the one that it names does.
size_t rank_at(const VectorSet& set, std::string_view bound, char passing) {
  if (bound.size() == 1) return bound == "-" ? 0 : set.size();
  const std::string_view name = bound.substr(1);
  return set.count_before(name) + (bound.front() == passing && set.find(name) ? 1 : 0);
}

void vrange(Call& call) {
  const auto key = call.args.text();
  if (call.args.left() > 3) call.fail_arity();
  ArgumentReader after_bounds(call.args.all(), call.args.position() + 2);
  const int64_t count = after_bounds.done() ? -1 : after_bounds.integer("ERR invalid COUNT value");
  const std::string_view start = read_bound(call.args, "ERR invalid start range format");
  const std::string_view end = read_bound(call.args, "ERR invalid end range format");
  if (start == "+" || end == "-") fail("ERR '-' can only be used as first argument, '+' only as second");
  const auto* set = call.db.read<VectorSet>(key);
  if (set == nullptr) return call.reply.array(0);

  const size_t first = rank_at(*set, start, '(');
  size_t length = std::max(first, rank_at(*set, end, '[')) - first;
  if (count >= 0) length = std::min<size_t>(length, count);
  call.reply.array(length);
  for (size_t rank = first; rank < first + length; ++rank) call.reply.bulk(set->name(set->at_rank(rank)));
}

std::string as_yes_or_no(std::string_view text) { return std::string(format_yes_no(parse_yes_no(text))); }

constexpr std::array vector_set_rows{
    Setting{"vset-force-single-threaded-execution", form::Inert{"no", as_yes_or_no}, Setting::per_engine,
            "No effect: a vector set's commands always run on the one thread."}};

}  // namespace
}  // namespace trawl::vset

namespace trawl {

extern const Module vector_set_module;
constinit const Module vector_set_module{.name = "vectorset",
                                         .version = 1,
                                         .options = "handle-io-errors|handle-repl-async-load",
                                         .files = "vset. vectorset",
                                         .title = "Vector sets",
                                         .settings = vset::vector_set_rows};

void add_vector_set(Catalog& catalog) {
  using namespace flag;
  using namespace vset;
  static constexpr Group group{.name = "vectorset", .module = &vector_set_module};
  // As in Redis, they are in no ACL category, and even those that read ask for the right to write the key.
  constexpr KeySpec key = first_key(key_use::edits);
  catalog.add_feature<SerialNumbers>();
  catalog.types.add(vector_set_type);
  // clang-format off
  catalog.commands.add(group, {
    {.name = "VADD", .run = vadd, .arity = -5, .flags = write | denyoom, .keys = {key},
     .syntax = "key [REDUCE dim] <FP32 blob | VALUES num value [value ...]> element [CAS] [NOQUANT | Q8 | BIN] "
               "[EF effort] [SETATTR attributes] [M links]",
     .summary = "Add an element with its vector, or give one a new vector."},
    {.name = "VREM", .run = vrem, .arity = 3, .flags = write, .keys = {key},
     .syntax = "key element", .summary = "Take an element out of a vector set."},
    {.name = "VSETATTR", .run = vsetattr, .arity = 4, .flags = write | fast, .keys = {key},
     .syntax = "key element attributes", .summary = "Replace an element's JSON attributes. Empty text removes them."},
    {.name = "VSIM", .run = vsim, .arity = -4, .flags = readonly, .keys = {key},
     .syntax = "key <ELE element | FP32 blob | VALUES num value [value ...]> [WITHSCORES] [WITHATTRIBS] [COUNT count] "
               "[EPSILON delta] [EF effort] [FILTER expression] [FILTER-EF effort] [TRUTH] [NOTHREAD]",
     .summary = "Find the elements whose vectors point most nearly the same way."},
    {.name = "VGETATTR", .run = vgetattr, .arity = 3, .flags = readonly | fast, .keys = {key},
     .syntax = "key element", .summary = "Read an element's JSON attributes."},
    {.name = "VISMEMBER", .run = vismember, .arity = 3, .flags = readonly, .keys = {key},
     .syntax = "key element", .summary = "Tell whether a vector set has an element.", .since = "8.2.0"},
    {.name = "VCARD", .run = vcard, .arity = 2, .flags = readonly | fast, .keys = {key},
     .syntax = "key", .summary = "Count a vector set's elements."},
    {.name = "VDIM", .run = vdim, .arity = 2, .flags = readonly | fast, .keys = {key},
     .syntax = "key", .summary = "Tell how many numbers each of a set's vectors has."},
    {.name = "VEMB", .run = vemb, .arity = -3, .flags = readonly | fast, .keys = {key},
     .syntax = "key element [RAW]", .summary = "Read an element's vector, as nearly as its quantization allows."},
    {.name = "VLINKS", .run = vlinks, .arity = -3, .flags = readonly | fast, .keys = {key},
     .syntax = "key element [WITHSCORES]", .summary = "List an element's neighbours in each layer of the graph."},
    {.name = "VINFO", .run = vinfo, .arity = 2, .flags = readonly | fast, .keys = {key},
     .syntax = "key", .summary = "Describe a vector set's shape and size."},
    {.name = "VRANDMEMBER", .run = vrandmember, .arity = -2, .flags = readonly, .keys = {key},
     .syntax = "key [count]", .summary = "Pick elements of a vector set at random."},
    {.name = "VRANGE", .run = vrange, .arity = -4, .flags = readonly, .keys = {key},
     .syntax = "key start end [count]", .summary = "List the elements between two names, in byte order.",
     .since = "8.4.0"},
  });
  // clang-format on
}

}  // namespace trawl
