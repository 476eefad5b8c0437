// How a series is saved and shown. The saved form is that of Redis's module.

#include <fmt/core.h>

#include "base/numbers.h"
#include "containers/little_endian.h"
#include "rdb/module_fields.h"
#include "store/digest.h"
#include "store/display.h"
#include "types/time_series/settings.h"

namespace trawl::time_series {
namespace {

using rdb::ModuleInput;
using rdb::ModuleOutput;
using rdb::require;

namespace saved_version {
constexpr int oldest = 7;
constexpr int with_ignore = 8;
constexpr int with_nan = 9;
}  // namespace saved_version

constexpr int64_t no_open_bucket = -1;
constexpr uint64_t uncompressed_flag = 1;
constexpr uint64_t compressed_flag = 2;

/// The fields of a rule's open bucket differ by its statistic.
void save_summary(ModuleOutput& out, const Rule& rule) {
  constexpr double largest = std::numeric_limits<double>::max();
  const Summary& summary = rule.summary;
  const Statistic statistic = rule.statistic;
  const bool is_empty = summary.count == 0;
  out.integer(summary.has(statistic) ? 1 : 0);
  switch (statistic) {
    case Statistic::min:
    case Statistic::max:
    case Statistic::range:
      out.real(is_empty || statistic == Statistic::min ? -largest : summary.max);
      return out.real(is_empty || statistic == Statistic::max ? largest : summary.min);
    case Statistic::avg:
      out.real(std::isfinite(summary.sum) ? summary.sum : summary.value(statistic));
      out.real(static_cast<double>(summary.count));
      return out.integer(std::isfinite(summary.sum) ? 0 : 1);
    case Statistic::first: out.real(summary.first.value); return out.integer(is_empty ? 1 : 0);
    case Statistic::std_p:
    case Statistic::std_s:
    case Statistic::var_p:
    case Statistic::var_s:
      out.real(summary.sum);
      out.real(summary.squares);
      return out.integer(summary.count);
    case Statistic::twa: {
      const Sample previous = is_empty && summary.behind ? summary.behind->sample : summary.last;
      out.real(summary.area);
      out.signed_integer(previous.time);
      out.real(previous.value);
      out.signed_integer(rule.open.value_or(0));
      out.signed_integer(rule.open ? rule.buckets.end(*rule.open) : 0);
      out.signed_integer(summary.area_start);
      out.signed_integer(summary.last.time);
      out.integer(summary.behind ? 0 : 1);
      out.integer(summary.count);
      return out.integer(0);
    }
    default: return out.real(summary.value(statistic));
  }
}

/// Redis goes on writing to the chunk that it loads, so all of its room is saved.
void save_chunk(ModuleOutput& out, Layout layout, const Chunk* chunk) {
  std::string bytes(layout.chunk_size, '\0');
  auto* next = reinterpret_cast<uint8_t*>(bytes.data());
  const auto put = [&](auto number) {
    std::memcpy(next, &number, sizeof number);
    next += sizeof number;
  };
  const size_t count = chunk != nullptr ? chunk->count() : 0;
  const Sample first = chunk != nullptr ? chunk->first() : Sample();
  if (layout.encoding == Encoding::uncompressed) {
    for (const Sample& sample : chunk != nullptr ? chunk->samples() : std::vector<Sample>()) {
      put(sample.time);
      put(sample.value);
    }
    out.signed_integer(first.time);
    out.integer(count);
    out.integer(layout.chunk_size);
  } else {
    for (const uint64_t word : chunk != nullptr ? chunk->words() : std::span<const uint64_t>()) put(word);
    const gorilla::Position end = chunk != nullptr ? chunk->end() : gorilla::Position();
    for (const uint64_t field : std::initializer_list<uint64_t>{
             layout.chunk_size, count, end.bit, std::bit_cast<uint64_t>(first.value),
             static_cast<uint64_t>(first.time), end.time, end.step, end.value,
             static_cast<uint64_t>(end.leading()), end.trailing}) {
      out.integer(field);
    }
  }
  out.string(bytes);
}

void save_series(const Collection& value, rdb::Output& output, rdb::Tag /*layout*/) {
  const auto& series = value.as<Series>();
  const Options& options = series.options;
  ModuleOutput out(output);
  out.string(series.key);
  out.signed_integer(options.retention);
  out.integer(options.layout.chunk_size);
  out.integer(options.layout.encoding == Encoding::compressed ? compressed_flag : uncompressed_flag);
  out.signed_integer(series.samples.last().time);
  out.real(series.samples.last().value);
  out.integer(series.size());
  out.integer(options.policy ? static_cast<uint64_t>(*options.policy) + 1 : 0);
  out.integer(series.source ? 1 : 0);
  if (series.source) out.string(*series.source);
  out.signed_integer(options.ignored_time);
  out.real(options.ignored_value);
  out.integer(series.labels().size());
  for (const Label& label : series.labels()) {
    out.string(label.name);
    out.string(label.value);
  }
  out.integer(series.rules.size());
  for (const Rule& rule : series.rules) {
    out.string(rule.target);
    out.signed_integer(rule.buckets.duration);
    out.signed_integer(rule.buckets.alignment);
    out.integer(static_cast<uint64_t>(rule.statistic));
    out.signed_integer(rule.open.value_or(no_open_bucket));
    save_summary(out, rule);
  }
  out.integer(std::max<size_t>(series.samples.chunks().size(), 1));
  if (series.samples.empty()) save_chunk(out, options.layout, nullptr);
  for (const auto& [time, chunk] : series.samples.chunks()) save_chunk(out, chunk.layout(), &chunk);
}

int64_t load_time(ModuleInput& in) {
  const int64_t time = in.signed_integer();
  require(time >= 0, "a time series has a negative time");
  return time;
}

/// Some counts are saved as doubles.
uint64_t as_count(double number) {
  require(number >= 0 && number <= 0x1p62, "a compaction rule has an impossible count");
  return static_cast<uint64_t>(number);
}

void load_weighted_summary(ModuleInput& in, Summary& summary) {
  summary.area = in.real();
  const Sample previous{load_time(in), in.real()};
  const int64_t start = load_time(in);
  in.integer();
  summary.area_start = load_time(in);
  in.integer();
  if (in.integer() == 0) summary.behind = {previous, start};
  summary.count = as_count(static_cast<double>(in.integer()));
  if (summary.count > 0) summary.last = previous;
  in.integer();
}

Summary load_summary(ModuleInput& in, Statistic statistic, bool has_samples) {
  Summary summary{.count = 1};
  switch (statistic) {
    case Statistic::min:
    case Statistic::max:
    case Statistic::range:
      summary.max = in.real();
      summary.min = in.real();
      break;
    case Statistic::sum: summary.sum = in.real(); break;
    case Statistic::avg: {
      summary.sum = in.real();
      summary.scaled_sum = summary.sum * Summary::scale;
      summary.count = as_count(in.real());
      // Once the sum has overflowed, the mean is saved in its place.
      if (in.integer() == 0) break;
      summary.scaled_sum *= static_cast<double>(summary.count);
      summary.sum = std::numeric_limits<double>::infinity();
      break;
    }
    case Statistic::count:
    case Statistic::count_all: summary.count = as_count(in.real()); break;
    case Statistic::count_nan: summary.nan_count = as_count(in.real()); break;
    case Statistic::first:
      summary.first.value = in.real();
      if (in.integer() != 0) summary.count = 0;
      break;
    case Statistic::last: summary.last.value = in.real(); break;
    case Statistic::twa: load_weighted_summary(in, summary); break;
    default:
      summary.sum = in.real();
      summary.squares = in.real();
      summary.count = as_count(static_cast<double>(in.integer()));
  }
  return has_samples && summary.has(statistic) ? summary : Summary{.behind = summary.behind};
}

Rule load_rule(ModuleInput& in, int version, Heap& heap) {
  HeapString target(in.string(), heap);
  const Buckets buckets{load_time(in), load_time(in)};
  require(buckets.duration > 0, "a compaction rule has buckets of no length");
  const uint64_t statistic = in.integer();
  require(statistic >= 1 && statistic <= static_cast<uint64_t>(Statistic::count_all),
          "a compaction rule has an unknown aggregator");
  Rule rule{std::move(target), static_cast<Statistic>(statistic), buckets};
  if (const int64_t open = in.signed_integer(); open != no_open_bucket) {
    require(open >= 0, "a compaction rule has a negative time");
    rule.open = buckets.start(open);
  }
  const bool has_samples = version < saved_version::with_nan || in.integer() != 0;
  const Summary summary = load_summary(in, rule.statistic, has_samples);
  if (rule.open) rule.summary = summary;
  return rule;
}

constexpr std::string_view bad_chunk = "a time series has a damaged chunk";

/// Redis lets a chunk outgrow the series' size, though never by this much.
std::string_view load_chunk_bytes(ModuleInput& in, uint64_t size) {
  const std::string_view bytes = in.string();
  require(bytes.size() == size && size <= 16 * largest_chunk, bad_chunk);
  return bytes;
}

template <class Number>
Number number_at(std::string_view bytes, size_t index) {
  return load_little<Number>(reinterpret_cast<const uint8_t*>(bytes.data()) + index * sizeof(Number));
}

/// These two return the chunk's size.
size_t load_uncompressed(ModuleInput& in, std::vector<Sample>& samples) {
  in.integer();
  const uint64_t count = in.integer();
  const std::string_view bytes = load_chunk_bytes(in, in.integer());
  require(count <= bytes.size() / Chunk::uncompressed_sample, bad_chunk);
  for (size_t index = 0; index < count; ++index) {
    samples.push_back({number_at<int64_t>(bytes, 2 * index), number_at<double>(bytes, 2 * index + 1)});
  }
  return bytes.size();
}

size_t load_compressed(ModuleInput& in, std::vector<Sample>& samples) {
  constexpr uint64_t least_bits_a_sample = 2;
  const uint64_t size = in.integer();
  const uint64_t count = in.integer();
  const uint64_t bits = in.integer();
  const auto first_value = std::bit_cast<double>(in.integer());
  const Sample first{in.signed_integer(), first_value};
  // The position at the end, which follows from the samples.
  for (int field = 0; field < 5; ++field) in.integer();
  const std::string_view bytes = load_chunk_bytes(in, size);
  require(bits <= size / 8 * 64 && count <= bits / least_bits_a_sample + 1, bad_chunk);

  std::vector<uint64_t> words((bits + 63) / 64);
  for (size_t index = 0; index < words.size(); ++index) words[index] = number_at<uint64_t>(bytes, index);
  for (gorilla::Decoder decoder(words, first); samples.size() < count; decoder.advance()) {
    require(decoder.position().bit <= bits, bad_chunk);
    samples.push_back(decoder.sample());
  }
  return size;
}

/// Every chunk is decoded and coded anew, so that nothing later has to distrust it.
void load_samples(ModuleInput& in, Series& series) {
  const Encoding encoding = series.options.layout.encoding;
  std::vector<Sample> samples;
  int64_t previous = -1;
  for (uint64_t left = in.integer(); left > 0; --left) {
    samples.clear();
    const size_t size = (encoding == Encoding::compressed ? load_compressed : load_uncompressed)(in, samples);
    for (const Sample& sample : samples) {
      require(sample.time > std::exchange(previous, sample.time), "a time series has samples out of order");
    }
    if (!samples.empty()) series.samples.append_chunk(samples, {static_cast<uint32_t>(size), encoding});
  }
}

std::unique_ptr<Collection> load_series(const SavedValue& saved) {
  const int version = saved.module_version;
  if (version < saved_version::oldest || version > saved_version::with_nan) {
    rdb::reject(fmt::format("a time series has the encoding {}, and Trawl reads {} to {}", version,
                            saved_version::oldest, saved_version::with_nan));
  }
  Heap& heap = saved.context.heap;
  auto series = make_on<Series>(heap, saved.context);
  Options& options = series->options;
  ModuleInput in(saved.in);
  series->key = in.string();
  options.retention = load_time(in);
  const int64_t chunk_size = in.signed_integer();
  require(is_chunk_size(chunk_size), "a time series has an impossible chunk size");
  const bool is_compressed = (in.integer() & uncompressed_flag) == 0;
  options.layout = {static_cast<uint32_t>(chunk_size),
                    is_compressed ? Encoding::compressed : Encoding::uncompressed};
  // The last sample and the count, which follow from the chunks.
  in.integer();
  in.real();
  in.integer();
  if (const uint64_t policy = in.integer()) {
    require(policy - 1 <= static_cast<uint64_t>(Policy::sum),
            "a time series has an unknown duplicate policy");
    options.policy = static_cast<Policy>(policy - 1);
  }
  if (in.integer() != 0) series->source.emplace(in.string(), heap);
  if (version >= saved_version::with_ignore) {
    options.ignored_time = load_time(in);
    options.ignored_value = in.real();
  }

  Labels labels(heap);
  for (uint64_t left = in.integer(); left > 0; --left) {
    labels.push_back({HeapString(in.string(), heap), HeapString(in.string(), heap)});
  }
  labels.shrink_to_fit();
  series->set_labels(std::move(labels));
  std::set<HeapString> targets;
  for (uint64_t left = in.integer(); left > 0; --left) {
    Rule rule = load_rule(in, version, heap);
    if (targets.insert(rule.target).second) series->rules.push_back(std::move(rule));
  }
  load_samples(in, *series);
  return series;
}

void show_series(const Collection& value, Display& out) {
  const auto& series = value.as<Series>();
  if (series.options.retention > 0) out.line({Display::bare("retention"), series.options.retention});
  for (const Label& label : series.labels()) out.line({Display::bare("label"), label.name, label.value});
  for (const Rule& rule : series.rules) {
    out.line({Display::bare("rule"), rule.target, Display::bare(name_of(rule.statistic)),
              rule.buckets.duration, rule.buckets.alignment});
  }
  series.samples.scan(series.horizon(), latest_time, [&](Sample sample) {
    return out.line({sample.time, sample.value});
  });
}

void place_series(Collection& value, Database& db, std::string_view key) {
  static_cast<Series&>(value).place(db, key);
}

void isolate_series(Collection& value) { static_cast<Series&>(value).isolate(); }

/// Redis's digest takes in nothing but the type, which would make all series look alike.
void digest_series(const Collection& value, Digest& digest) {
  const auto& series = value.as<Series>();
  for (const Label& label : series.labels()) {
    digest.add_in_order(label.name);
    digest.add_in_order(label.value);
  }
  series.samples.scan(series.horizon(), latest_time, [&](Sample sample) {
    digest.add_in_order(fmt::format("{} {}", sample.time, NumberText(sample.value).view()));
    return true;
  });
}

}  // namespace

const ValueType series_type{.name = "TSDB-TYPE",
                            .lives_when_empty = true,
                            .placed = place_series,
                            .isolate = isolate_series,
                            .module_name = "TSDB-TYPE",
                            .module_version = saved_version::with_nan,
                            .save = save_series,
                            .load = load_series,
                            .digest = digest_series,
                            .show = show_series};

}  // namespace trawl::time_series
