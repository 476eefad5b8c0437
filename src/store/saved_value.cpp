#include "persistence/rdb/value_writer.h"

#include "persistence/rdb/streams.h"
#include "store/hash.h"
#include "store/list.h"
#include "store/set.h"
#include "store/sorted_set.h"

namespace trawl::rdb {
namespace {

template <class T>
const T& value_as(const Entry& entry) {
  return *static_cast<const T*>(entry.collection());
}

void write_list(Output& out, const List& list) {
  out.length(list.size());
  list.for_each([&](Element element) { out.string(element); });
}

void write_set(Output& out, const Set& set) {
  out.length(set.size());
  set.for_each_element([&](Element member) {
    out.string(member);
    return true;
  });
}

void write_sorted_set(Output& out, const SortedSet& set) {
  out.length(set.size());
  set.for_each([&](std::string_view member, double score) {
    out.string(member);
    out.little(score);
  });
}

/// Expiries are written as one more than their distance from the soonest, and zero means none.
void write_hash(Output& out, const Hash& hash) {
  const std::optional<int64_t> soonest = hash.next_expiry();
  if (soonest) out.little(*soonest);
  out.length(hash.size());
  hash.for_each([&](const HashField& field) {
    if (soonest) out.length(field.expiry == no_field_expiry ? 0 : field.expiry - *soonest + 1);
    out.string(field.name);
    out.string(field.value);
  });
}

}  // namespace

int version_for(const Entry& entry) {
  if (entry.type() == Type::hash && entry.collection()->next_expiry()) return latest_version;
  return entry.type() == Type::stream ? streams_version : plain_version;
}

Tag tag_for(const Entry& entry, int version) {
  switch (entry.type()) {
    case Type::string: return Tag::string;
    case Type::list: return Tag::list;
    case Type::set: return Tag::set;
    case Type::zset: return Tag::zset;
    case Type::hash: return entry.collection()->next_expiry() ? Tag::expiring_hash : Tag::hash;
    default: return version > streams_version ? Tag::stream_with_activity : Tag::stream_counted;
  }
}

void write_value(Output& out, const Entry& entry, int version) {
  switch (entry.type()) {
    case Type::string: return out.string(entry.string());
    case Type::list: return write_list(out, value_as<List>(entry));
    case Type::set: return write_set(out, value_as<Set>(entry));
    case Type::zset: return write_sorted_set(out, value_as<SortedSet>(entry));
    case Type::hash: return write_hash(out, value_as<Hash>(entry));
    case Type::stream: return write_stream(out, value_as<Stream>(entry), tag_for(entry, version));
  }
}

}  // namespace trawl::rdb
