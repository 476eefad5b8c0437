#include "types/time_series/replies.h"

#include <charconv>

#include "base/numbers.h"
#include "types/time_series/compaction.h"

namespace trawl::time_series {
namespace {

/// In RESP2, a value is a simple string of its shortest digits. It has an exponent, as in 5E-1, if it is
/// below 1 or is very large and ends in zeros.
void reply_value(Reply& reply, double value) {
  if (reply.protocol() == 3) return reply.real(value);
  if (std::isnan(value)) return reply.simple("NaN");
  if (std::isinf(value)) return reply.simple(value > 0 ? "Infinity" : "-Infinity");
  if (value == 0) return reply.simple(std::signbit(value) ? "-0" : "0");
  const double size = std::abs(value);
  if (size < 0x1p52 && value == std::trunc(value)) {
    return reply.simple(NumberText(static_cast<int64_t>(value)));
  }

  std::array<char, 32> bytes;
  const auto print = [&](std::chars_format format) {
    return std::string_view(bytes.data(), std::to_chars(bytes.begin(), bytes.end(), value, format).ptr);
  };
  if (size >= 1 && size < 0x1p52) return reply.simple(print(std::chars_format::fixed));
  const std::string_view text = print(std::chars_format::scientific);
  const std::string_view digits = text.substr(0, text.find('e'));
  int exponent = 0;
  std::from_chars(text.data() + digits.size() + 2, text.data() + text.size(), exponent);
  const size_t decimals = digits.size() - std::min(digits.find('.'), digits.size() - 1) - 1;
  if (size >= 1 && std::cmp_equal(decimals, exponent)) return reply.simple(print(std::chars_format::fixed));
  char* out = bytes.data() + digits.size();
  *out++ = 'E';
  reply.simple({bytes.data(), std::to_chars(out, bytes.end(), size < 1 ? -exponent : exponent).ptr});
}

/// The names in TS.INFO are simple strings.
class InfoFields {
 public:
  InfoFields(Reply& reply, size_t count) : reply_(reply) { reply.map(count); }

  Reply& operator[](std::string_view name) const {
    reply_.simple(name);
    return reply_;
  }

 private:
  Reply& reply_;
};

void reply_rules(Call& call, const Series& series) {
  const auto counts = [&](const Rule& rule) { return series.target_of(rule, call.db) != nullptr; };
  Reply& reply = call.reply;
  reply.named_entries(std::count_if(series.rules.begin(), series.rules.end(), counts));
  for (const Rule& rule : series.rules) {
    if (!counts(rule)) continue;
    if (reply.protocol() == 2) reply.array(4);
    reply.bulk(rule.target);
    if (reply.protocol() == 3) reply.array(3);
    reply.integer(rule.buckets.duration);
    reply.simple(upper_case(name_of(rule.statistic)));
    reply.integer(rule.buckets.alignment);
  }
}

void reply_chunk(Reply& reply, int64_t first, int64_t last, size_t count, uint32_t size) {
  const InfoFields fields(reply, 5);
  fields["startTimestamp"].integer(first);
  fields["endTimestamp"].integer(last);
  fields["samples"].integer(count);
  fields["size"].integer(size);
  fields["bytesPerSample"].real(count == 0 ? 0 : static_cast<float>(size) / static_cast<float>(count));
}

}  // namespace

void reply_row(Reply& reply, int64_t time, std::span<const double> values) {
  reply.array(1 + values.size());
  reply.integer(time);
  for (const double value : values) reply_value(reply, value);
}

void reply_rows(Call& call, FunctionRef<uint64_t(QueryRunner::Emit)> produce) {
  const Reply::Mark start = call.reply.mark();
  uint32_t written = 0;
  const uint64_t count = produce([&](int64_t time, std::span<const double> values) {
    reply_row(call.reply, time, values);
    if (++written % 1024 == 0) call.limit_reply();
  });
  call.limit_reply();
  call.reply.insert_at(start, [&] { call.reply.array(count); });
}

void reply_newest(Call& call, const Series& series, bool wants_latest) {
  std::optional<Sample> newest = wants_latest ? pending_sample(call.db, series) : std::nullopt;
  if (!newest && !series.samples.empty()) newest = series.samples.last();
  newest ? reply_row(call.reply, newest->time, {&newest->value, 1}) : call.reply.array(0);
}

void reply_labels(Reply& reply, const Labels& labels) {
  reply.named_entries(labels.size());
  for (const Label& label : labels) {
    reply.named_entry();
    reply.field(label.name, label.value);
  }
}

void reply_info(Call& call, const Series& series, bool with_chunks) {
  const Options& options = series.options;
  const Samples& samples = series.samples;
  int64_t first_time = 0;
  samples.scan(series.horizon(), latest_time, [&](Sample sample) {
    first_time = sample.time;
    return false;
  });
  // To Redis, a series with no samples has one empty chunk.
  const size_t chunk_count = std::max<size_t>(samples.chunks().size(), 1);

  const InfoFields fields(call.reply, with_chunks ? 16 : 14);
  fields["totalSamples"].integer(samples.size() - samples.count_before(series.horizon()));
  fields["memoryUsage"].integer(series.memory_usage(0));
  fields["firstTimestamp"].integer(first_time);
  fields["lastTimestamp"].integer(samples.last().time);
  fields["retentionTime"].integer(options.retention);
  fields["chunkCount"].integer(chunk_count);
  fields["chunkSize"].integer(options.layout.chunk_size);
  fields["chunkType"].simple(name_of(options.layout.encoding));
  Reply& reply = fields["duplicatePolicy"];
  options.policy ? reply.simple(name_of(*options.policy)) : reply.null();
  reply_labels(fields["labels"], series.labels());
  const Series* source = series.source_in(call.db);
  fields["sourceKey"].bulk_or_null(source != nullptr ? std::optional<std::string_view>(source->key)
                                                     : std::nullopt);
  reply.simple("rules");
  reply_rules(call, series);
  fields["ignoreMaxTimeDiff"].integer(options.ignored_time);
  fields["ignoreMaxValDiff"].real(options.ignored_value);
  if (!with_chunks) return;

  fields["keySelfName"].bulk(series.key);
  fields["Chunks"].array(chunk_count);
  if (samples.empty()) reply_chunk(reply, -1, -1, 0, options.layout.chunk_size);
  for (const auto& [time, chunk] : samples.chunks()) {
    reply_chunk(reply, time, chunk.last().time, chunk.count(), chunk.layout().chunk_size);
  }
}

}  // namespace trawl::time_series
