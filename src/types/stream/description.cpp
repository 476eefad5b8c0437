// How a stream is described to the store: its saved forms, its commands for a log rewrite, its digest and its
// readable form.

#include <algorithm>
#include <set>
#include <utility>

#include "store/digest.h"
#include "store/display.h"
#include "store/rewriter.h"
#include "types/stream/saved_form.h"

namespace trawl {
namespace {

using rdb::Tag;

constexpr std::array stream_layouts{Tag::stream, Tag::stream_counted, Tag::stream_with_activity,
                                    Tag::stream_with_producers, Tag::stream_with_releases};

SavedForm saved_form_of_stream(const Collection& value, int version) {
  const auto& stream = value.as<Stream>();
  for (const auto& [name, group] : stream.groups()) {
    if (group.released_count() > 0) return {Tag::stream_with_releases, rdb::stream_releases_version};
  }
  if (stream.has_own_producer_state()) return {Tag::stream_with_producers, rdb::stream_producers_version};
  return {version > rdb::streams_version ? Tag::stream_with_activity : Tag::stream_counted,
          rdb::streams_version};
}

void save_stream(const Collection& value, rdb::Output& out, Tag layout) {
  rdb::write_stream(out, value.as<Stream>(), layout);
}

std::unique_ptr<Collection> load_stream(const SavedValue& saved) {
  return rdb::read_stream(saved.in, saved.context, saved.layout);
}

NumberText count_text(uint64_t count) {
  return NumberText(static_cast<int64_t>(std::min<uint64_t>(count, INT64_MAX)));
}

void rewrite_entries(const Stream& stream, const std::set<StreamId>& stand_ins, Rewriter& out) {
  auto stand_in = stand_ins.begin();
  const auto add_stand_ins_up_to = [&](StreamId last) {
    for (; stand_in != stand_ins.end() && *stand_in <= last; ++stand_in) {
      out.emit({"XADD", out.key(), StreamIdText(*stand_in), "", ""});
    }
  };
  std::vector<ElementText> texts;
  std::vector<std::string_view> request;
  stream.walk_forwards({}, [&](const StreamEntry& entry) {
    add_stand_ins_up_to(entry.id());
    texts.clear();
    entry.for_each_element([&](Element element) { texts.push_back(element.text()); });
    const StreamIdText id(entry.id());
    request = {"XADD", out.key(), id};
    request.insert(request.end(), texts.begin(), texts.end());
    out.emit(request);
    return true;
  });
  add_stand_ins_up_to(StreamId::greatest());
}

void rewrite_group(std::string_view name, const ConsumerGroup& group, Rewriter& out) {
  out.emit({"XGROUP", "CREATE", out.key(), name, StreamIdText(group.last_id), "ENTRIESREAD",
            NumberText(std::max<int64_t>(group.entries_read.value_or(-1), -1))});
  for (const auto& [consumer, state] : group.consumers()) {
    out.emit({"XGROUP", "CREATECONSUMER", out.key(), name, consumer});
  }
  for (const auto& [id, delivery] : group.pending()) {
    if (delivery.is_released()) continue;
    out.emit({"XCLAIM", out.key(), name, delivery.consumer->name(), "0", StreamIdText(id), "TIME",
              NumberText(delivery.time_ms), "RETRYCOUNT", count_text(delivery.count), "FORCE", "JUSTID"});
  }
  for (const StreamId id : group.released()) {
    out.emit({"XNACK", out.key(), name, "FAIL", "IDS", "1", StreamIdText(id), "RETRYCOUNT",
              count_text(group.find_pending(id)->count), "FORCE"});
  }
}

/// Redis 8 lets no group have read more than was added, which is known only after XSETID.
void rewrite_large_read_counts(const Stream& stream, Rewriter& out) {
  for (const auto& [name, group] : stream.groups()) {
    if (std::cmp_less_equal(group.entries_read.value_or(0), stream.size())) continue;
    out.emit({"XGROUP", "SETID", out.key(), name, StreamIdText(group.last_id), "ENTRIESREAD",
              NumberText(*group.entries_read)});
  }
}

void rewrite_producers(const Stream& stream, Rewriter& out) {
  if (!stream.has_own_producer_state()) return;
  out.emit({"XCFGSET", out.key(), "IDMP-DURATION", count_text(stream.producer_limits().seconds),
            "IDMP-MAXSIZE", count_text(stream.producer_limits().messages)});
  if (stream.producers_if_any() == nullptr) return;
  for (const auto& named : stream.producers_if_any()->by_name()) {
    named.second.for_each([&](std::string_view message, StreamId id) {
      out.emit({"XIDMPRECORD", out.key(), named.first, message, StreamIdText(id)});
    });
  }
}

/// XCLAIM takes only entries that exist, so a pending one that is gone has a stand-in until it is claimed.
/// A stand-in also makes an empty stream.
void rewrite_stream(const Collection& value, Rewriter& out) {
  const auto& stream = value.as<Stream>();
  std::set<StreamId> stand_ins;
  for (const auto& [name, group] : stream.groups()) {
    for (const auto& [id, delivery] : group.pending()) {
      if (!stream.find(id)) stand_ins.insert(id);
    }
  }
  if (stream.size() == 0) stand_ins.insert({0, 1});
  rewrite_entries(stream, stand_ins, out);
  for (const auto& [name, group] : stream.groups()) rewrite_group(name, group, out);

  // Trimming, unlike XDEL, leaves no trace that XSETID could not undo.
  for (const StreamId id : stand_ins) {
    if (stream.size() > 0 && id > stream.oldest_id()) out.emit({"XDEL", out.key(), StreamIdText(id)});
  }
  if (!stand_ins.empty()) out.emit({"XTRIM", out.key(), "MAXLEN", count_text(stream.size())});
  const Stream::History& history = stream.history();
  out.emit({"XSETID", out.key(), StreamIdText(history.last_id), "ENTRIESADDED",
            count_text(history.entries_added), "MAXDELETEDID", StreamIdText(history.max_deleted_id)});
  rewrite_large_read_counts(stream, out);
  rewrite_producers(stream, out);
}

/// As in Redis, only the entries count, and not the groups.
void digest_stream(const Collection& value, Digest& digest) {
  value.as<Stream>().walk_forwards({}, [&](const StreamEntry& entry) {
    digest.add_in_order(std::to_string(entry.id().ms) + '.' + std::to_string(entry.id().sequence));
    entry.for_each_element([&](Element element) { digest.add_in_order(element.text()); });
    return true;
  });
}

void show_group(std::string_view name, const ConsumerGroup& group, Display& out) {
  const auto bare = Display::bare;
  if (!out.line({bare("group"), name, bare("last-delivered"), bare(StreamIdText(group.last_id))})) return;
  for (const auto& [id, delivery] : group.pending()) {
    const Display::Word owner = delivery.is_released() ? bare("released") : delivery.consumer_name();
    if (!out.line({bare("pending"), bare(StreamIdText(id)), owner, bare("deliveries"), delivery.count}, 1)) {
      return;
    }
  }
}

void show_stream(const Collection& value, Display& out) {
  const auto& stream = value.as<Stream>();
  std::vector<ElementText> texts;
  stream.walk_forwards({}, [&](const StreamEntry& entry) {
    texts.clear();
    entry.for_each_element([&](Element element) { texts.push_back(element.text()); });
    const StreamIdText id(entry.id());
    std::vector<Display::Word> words{Display::bare(id)};
    words.insert(words.end(), texts.begin(), texts.end());
    return out.line(words);
  });
  for (const auto& [name, group] : stream.groups()) show_group(name, group, out);
}

}  // namespace

constinit const ValueType stream_type{.name = "stream",
                                      .event_class = EventClass::stream,
                                      .lives_when_empty = true,
                                      .elements_expire = true,
                                      .layouts = stream_layouts,
                                      .saved_form = saved_form_of_stream,
                                      .save = save_stream,
                                      .load = load_stream,
                                      .rewrite = rewrite_stream,
                                      .digest_number = 6,
                                      .digest = digest_stream,
                                      .show = show_stream};

}  // namespace trawl
