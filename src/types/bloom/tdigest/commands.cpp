#include <cmath>

#include "types/bloom/handlers.h"
#include "types/bloom/tdigest/t_digest.h"

namespace trawl::bloom {
namespace {

constexpr std::string_view no_digest = "ERR T-Digest: key does not exist";
constexpr std::string_view wrong_keyword = "ERR T-Digest: wrong keyword";
constexpr std::string_view digest_overflow = "ERR T-Digest: overflow detected";
constexpr double no_estimate = std::numeric_limits<double>::quiet_NaN();

/// Reads the number after COMPRESSION, if that is among the options.
std::optional<int64_t> read_compression(Call& call, Arguments options) {
  const size_t index = index_of(options, "COMPRESSION");
  if (index == options.size()) return std::nullopt;
  if (index + 1 == options.size()) call.fail_arity();
  const int64_t compression =
      ArgumentReader(options, index + 1).integer("ERR T-Digest: error parsing compression parameter");
  if (compression <= 0) fail("ERR T-Digest: compression parameter needs to be a positive integer");
  return compression;
}

std::unique_ptr<TDigest> make_digest(Call& call, int64_t compression, std::string_view too_large) {
  // A merge sorts up to six centroids for each unit, so a client gets less than a file or a primary may have.
  const int64_t most = call.client.is_replaying() ? TDigest::most_compression : 1'000'000;
  if (compression > most ||
      TDigest::capacity_for(compression) > most_bytes(call) / sizeof(TDigest::Centroid)) {
    fail(too_large);
  }
  return make_on<TDigest>(call.db.store().heap(), call.db.store().context(), compression);
}

void tdigest_create(Call& call) {
  const auto key = call.args.text();
  const Arguments options = call.args.rest();
  if (!options.empty() && options.size() != 2) call.fail_arity();
  if (find_value<TDigest>(call, key) != nullptr) fail("ERR T-Digest: key already exists");
  const auto compression = read_compression(call, options);
  if (!options.empty() && !compression) fail(wrong_keyword);
  create(call, key, make_digest(call, compression.value_or(100), "ERR T-Digest: allocation failed"));
  call.reply.ok();
}

void tdigest_add(Call& call) {
  const auto key = call.args.text();
  auto& digest = present(find_value<TDigest>(call, key), no_digest);
  std::vector<double> values;
  while (!call.args.done()) {
    values.push_back(call.args.real("ERR T-Digest: error parsing val parameter"));
    if (std::isinf(values.back())) fail("ERR T-Digest: val parameter needs to be a finite number");
  }
  if (std::ssize(values) > TDigest::most_observations - digest.observations()) fail(digest_overflow);
  for (const double value : values) digest.add({value, 1});
  announce(call, key);
  call.reply.ok();
}

void tdigest_reset(Call& call) {
  const auto key = call.args.text();
  present(find_value<TDigest>(call, key), no_digest).reset();
  announce(call, key);
  call.reply.ok();
}

void tdigest_merge(Call& call) {
  const auto key = call.args.text();
  const auto* target = find_value<TDigest>(call, key);
  const int64_t count = call.args.integer("ERR T-Digest: error parsing numkeys");
  if (count <= 0) fail("ERR T-Digest: numkeys needs to be a positive integer");
  if (static_cast<uint64_t>(count) > call.args.left()) call.fail_arity();
  const Arguments sources = call.args.texts(count);
  const Arguments options = call.args.rest();
  auto compression = read_compression(call, options);
  const bool overrides = index_of(options, "OVERRIDE") < options.size();
  if (!options.empty() && !compression && !overrides) fail(wrong_keyword);

  std::vector<const TDigest*> parts;
  if (target != nullptr && !overrides) {
    parts.push_back(target);
    if (!compression) compression = target->compression();
  }
  for (const auto source : sources) parts.push_back(&present(call.db.read<TDigest>(source), no_digest));
  int64_t room = TDigest::most_observations;
  int64_t finest = 0;
  for (const TDigest* part : parts) {
    if (part->observations() > room) fail(digest_overflow);
    room -= part->observations();
    finest = std::max(finest, part->compression());
  }

  auto merged = make_digest(call, compression.value_or(finest),
                            "ERR T-Digest: allocation of destination digest failed");
  for (const TDigest* part : parts) merged->add(*part);
  create(call, key, std::move(merged));
  call.reply.ok();
}

const TDigest& read_digest(Call& call) { return present(call.db.read<TDigest>(call.args.text()), no_digest); }

template <double (TDigest::*end)() const>
void tdigest_end(Call& call) {
  const TDigest& digest = read_digest(call);
  call.reply.real(digest.observations() > 0 ? (digest.*end)() : no_estimate);
}

/// Reads all the arguments that are left before it answers any, because an answer works off the buffer.
template <class Read, class Answer>
void answer_each(Call& call, const Read& read, const Answer& answer) {
  std::vector<decltype(read())> questions;
  while (!call.args.done()) questions.push_back(read());
  call.reply.array(questions.size());
  for (const auto question : questions) answer(question);
}

void tdigest_quantile(Call& call) {
  const TDigest& digest = read_digest(call);
  const auto read = [&] {
    const double fraction = call.args.real("ERR T-Digest: error parsing quantile");
    if (fraction < 0 || fraction > 1) fail("ERR T-Digest: quantile should be in [0,1]");
    return fraction;
  };
  answer_each(call, read, [&](double fraction) {
    call.reply.real(digest.observations() > 0 ? digest.quantile(fraction) : no_estimate);
  });
}

void tdigest_cdf(Call& call) {
  const TDigest& digest = read_digest(call);
  const auto read = [&] { return call.args.real("ERR T-Digest: error parsing cdf"); };
  answer_each(call, read, [&](double value) {
    call.reply.real(digest.observations() > 0 ? digest.fraction_below(value) : no_estimate);
  });
}

enum class CountFrom : uint8_t { least, greatest };

int64_t rank_of(const TDigest& digest, double value, CountFrom from) {
  const int64_t total = digest.observations();
  if (total == 0) return -2;
  if (value < digest.min()) return from == CountFrom::least ? -1 : total;
  if (value > digest.max()) return from == CountFrom::least ? total : -1;
  // In either direction, a half is rounded towards rank 0.
  const double below = digest.fraction_below(value) * static_cast<double>(total);
  const bool is_half = below - std::floor(below) == 0.5;
  const double rounded = is_half && from == CountFrom::least ? std::floor(below) : std::round(below);
  const int64_t rank = rounded < static_cast<double>(total) ? static_cast<int64_t>(rounded) : total;
  return from == CountFrom::least ? rank : total - rank;
}

template <CountFrom from>
void tdigest_rank(Call& call) {
  const TDigest& digest = read_digest(call);
  const auto read = [&] { return call.args.real("ERR T-Digest: error parsing value"); };
  answer_each(call, read, [&](double value) { call.reply.integer(rank_of(digest, value, from)); });
}

double value_at(const TDigest& digest, int64_t rank, CountFrom from) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  const int64_t total = digest.observations();
  const bool ascends = from == CountFrom::least;
  if (total == 0) return no_estimate;
  if (rank == 0) return ascends ? digest.min() : digest.max();
  if (rank >= total) return ascends ? infinity : -infinity;
  return digest.quantile(static_cast<double>(ascends ? rank : total - rank - 1) / static_cast<double>(total));
}

template <CountFrom from>
void tdigest_byrank(Call& call) {
  const TDigest& digest = read_digest(call);
  const auto read = [&] {
    const int64_t rank = call.args.integer("ERR T-Digest: error parsing rank");
    if (rank < 0) fail("ERR T-Digest: rank needs to be non negative");
    return rank;
  };
  answer_each(call, read, [&](int64_t rank) { call.reply.real(value_at(digest, rank, from)); });
}

void tdigest_trimmed_mean(Call& call) {
  const TDigest& digest = read_digest(call);
  const double low = call.args.real("ERR T-Digest: error parsing low_cut_percentile");
  const double high = call.args.real("ERR T-Digest: error parsing high_cut_percentile");
  if (low < 0 || low > 1 || high < 0 || high > 1) {
    fail("ERR T-Digest: low_cut_percentile and high_cut_percentile should be in [0,1]");
  }
  if (low >= high) fail("ERR T-Digest: low_cut_percentile should be lower than high_cut_percentile");
  call.reply.real(digest.observations() > 0 ? digest.trimmed_mean(low, high) : no_estimate);
}

void tdigest_info(Call& call) {
  const TDigest& digest = read_digest(call);
  const TDigest::Progress& progress = digest.progress();
  call.reply.map(9);
  reply_figure(call.reply, "Compression", digest.compression());
  reply_figure(call.reply, "Capacity", digest.capacity());
  reply_figure(call.reply, "Merged nodes", progress.merged_centroids);
  reply_figure(call.reply, "Unmerged nodes", digest.waiting());
  reply_figure(call.reply, "Merged weight", progress.merged_weight);
  reply_figure(call.reply, "Unmerged weight", digest.observations() - progress.merged_weight);
  reply_figure(call.reply, "Observations", digest.observations());
  reply_figure(call.reply, "Total compressions", progress.compressions);
  // The size is the one that Redis reports, with its own structure counted.
  reply_figure(call.reply, "Memory usage", 80 + digest.capacity() * sizeof(TDigest::Centroid));
}

}  // namespace

void add_t_digests(Catalog& catalog) {
  using enum CountFrom;
  using flag::readonly;
  static constexpr Group group{.name = "tdigest", .module = &bloom_module};
  const Access access(catalog.commands.add_category("tdigest"));
  catalog.types.add(t_digest_type);
  // clang-format off
  catalog.commands.add(group, {
    {.name = "tdigest.create", .run = tdigest_create, .arity = -2, .flags = adds, .keys = {written_key},
     .syntax = "key [COMPRESSION compression]", .summary = "Make an empty t-digest.", .categories = access.fast_write},
    {.name = "tdigest.add", .run = tdigest_add, .arity = -3, .flags = adds, .keys = {written_key},
     .syntax = "key value [value ...]", .summary = "Record observations in a t-digest.", .categories = access.write},
    {.name = "tdigest.reset", .run = tdigest_reset, .arity = 2, .flags = adds, .keys = {written_key},
     .syntax = "key", .summary = "Forget a t-digest's observations.", .categories = access.fast_write},
    {.name = "tdigest.merge", .run = tdigest_merge, .arity = -4, .flags = adds,
     .keys = {written_key, counted_keys(2, key_use::reads)},
     .syntax = "destination numkeys source [source ...] [COMPRESSION compression] [OVERRIDE]",
     .summary = "Pour the observations of some t-digests into another.", .categories = access.write},
    {.name = "tdigest.min", .run = tdigest_end<&TDigest::min>, .arity = 2, .flags = readonly, .keys = {read_key},
     .syntax = "key", .summary = "Get the least observation.", .categories = access.fast_read},
    {.name = "tdigest.max", .run = tdigest_end<&TDigest::max>, .arity = 2, .flags = readonly, .keys = {read_key},
     .syntax = "key", .summary = "Get the greatest observation.", .categories = access.fast_read},
    {.name = "tdigest.quantile", .run = tdigest_quantile, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key quantile [quantile ...]", .summary = "Estimate the value below which a share of the observations lie.",
     .categories = access.fast_read},
    {.name = "tdigest.cdf", .run = tdigest_cdf, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key value [value ...]", .summary = "Estimate the share of the observations that lie below a value.",
     .categories = access.fast_read},
    {.name = "tdigest.rank", .run = tdigest_rank<least>, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key value [value ...]", .summary = "Estimate how many observations lie below a value.",
     .categories = access.fast_read},
    {.name = "tdigest.revrank", .run = tdigest_rank<greatest>, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key value [value ...]", .summary = "Estimate how many observations lie above a value.",
     .categories = access.fast_read},
    {.name = "tdigest.byrank", .run = tdigest_byrank<least>, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key rank [rank ...]", .summary = "Estimate the observation that is so many places from the least.",
     .categories = access.fast_read},
    {.name = "tdigest.byrevrank", .run = tdigest_byrank<greatest>, .arity = -3, .flags = readonly, .keys = {read_key},
     .syntax = "key rank [rank ...]", .summary = "Estimate the observation that is so many places from the greatest.",
     .categories = access.fast_read},
    {.name = "tdigest.trimmed_mean", .run = tdigest_trimmed_mean, .arity = 4, .flags = readonly, .keys = {read_key},
     .syntax = "key low_quantile high_quantile", .summary = "Estimate the mean of the observations between two quantiles.",
     .categories = access.read},
    {.name = "tdigest.info", .run = tdigest_info, .arity = 2, .flags = readonly, .keys = {read_key},
     .syntax = "key", .summary = "Describe how a t-digest is held.", .categories = access.fast_read},
  });
  // clang-format on
}

}  // namespace trawl::bloom
