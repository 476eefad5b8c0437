#include "persistence/rdb/value_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "base/hash.h"
#include "persistence/rdb/old_encodings.h"
#include "persistence/rdb/streams.h"
#include "store/hash.h"
#include "store/list.h"
#include "store/set.h"
#include "store/sorted_set.h"

namespace trawl::rdb {
namespace {

constexpr std::string_view repeated_element = "a field or member occurs twice";
constexpr std::string_view bad_field_expiry = "a field's expiry is out of range";
constexpr std::string_view bad_score = "a score is not a number";

double score_from(Element text) {
  if (text.is_integer()) return static_cast<double>(text.integer());
  const auto score = parse_double(text.string());
  require(score.has_value(), bad_score);
  return *score;
}

void add_expiring_field(Hash& hash, Element name, Element value, uint64_t expiry) {
  require(expiry <= Hash::latest_expiry, bad_field_expiry);
  require(hash.set(name.text(), value.text()), repeated_element);
  if (expiry != no_field_expiry) hash.set_expiry(name.text(), static_cast<int64_t>(expiry));
}

}  // namespace

void reject_module(Input& in) {
  constexpr std::string_view letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  constexpr int version_bits = 10;
  const uint64_t id = in.length();
  std::string name;
  for (int shift = 64 - 6; shift >= version_bits; shift -= 6) name += letters[id >> shift & 63];
  reject(fmt::format("it holds data of the module '{}', and Trawl has no modules", name));
}

template <class T>
std::unique_ptr<T> ValueReader::read_counted(Tag layout) {
  constexpr size_t most_items = 2048;
  constexpr size_t most_expanded_bytes = 1 << 20;
  const size_t total = in_.count();
  auto value = make_on<T>(context_.heap, context_);
  for (size_t left = total; left > 0;) {
    clear_batch();
    for (; left > 0 && items_.size() < most_items && expanded_bytes_ < most_expanded_bytes; --left) {
      read_item();
      if (T::type == Type::hash) read_item();
      if (T::type == Type::zset) read_score(layout);
    }
    add_batch(*value, total);
  }
  return value;
}

template <class T>
std::unique_ptr<T> ValueReader::read_compact(Tag layout) {
  constexpr size_t stride = T::type == Type::hash || T::type == Type::zset ? 2 : 1;
  unpack(layout);
  require(items_.size() % stride == 0, "a field has no value, or a member no score");
  const size_t total = items_.size() / stride;
  if (T::type == Type::zset) {
    for (size_t index = 0; index < total; ++index) {
      scores_.push_back(score_from(items_[2 * index + 1]));
      items_[index] = items_[2 * index];
    }
    items_.erase(items_.begin() + std::ssize(scores_), items_.end());
  }
  auto value = make_on<T>(context_.heap, context_);
  if (total > 0) add_batch(*value, total);
  return value;
}

Entry::Owned ValueReader::read_collection(Tag layout, std::string_view key, int64_t expiry) {
  const auto entry_of = [&]<class T>(std::unique_ptr<T> value) -> Entry::Owned {
    if (T::type != Type::stream && value->size() == 0) return nullptr;
    return Entry::make(context_.heap, key, T::type, std::move(value), expiry);
  };
  switch (layout) {
    case Tag::list: return entry_of(read_counted<List>(layout));
    case Tag::list_ziplist: return entry_of(read_compact<List>(layout));
    case Tag::list_ziplists:
    case Tag::list_listpacks: return entry_of(read_chunked_list(layout));
    case Tag::set: return entry_of(read_counted<Set>(layout));
    case Tag::set_intset:
    case Tag::set_listpack: return entry_of(read_compact<Set>(layout));
    case Tag::zset_text_scores:
    case Tag::zset: return entry_of(read_counted<SortedSet>(layout));
    case Tag::zset_ziplist:
    case Tag::zset_listpack: return entry_of(read_compact<SortedSet>(layout));
    case Tag::hash: return entry_of(read_counted<Hash>(layout));
    case Tag::hash_zipmap:
    case Tag::hash_ziplist:
    case Tag::hash_listpack: return entry_of(read_compact<Hash>(layout));
    case Tag::expiring_hash_draft:
    case Tag::expiring_hash: return entry_of(read_expiring_hash(layout));
    case Tag::expiring_hash_listpack_draft:
    case Tag::expiring_hash_listpack: return entry_of(read_expiring_listpack(layout));
    case Tag::stream:
    case Tag::stream_counted:
    case Tag::stream_with_activity: return entry_of(read_stream(in_, context_, layout));
    case Tag::module_draft:
    case Tag::module: reject_module(in_);
    default: reject(fmt::format("a value has the unknown type {}", static_cast<int>(layout)));
  }
}

std::unique_ptr<List> ValueReader::read_chunked_list(Tag layout) {
  enum Chunk : uint64_t { single = 1, packed = 2 };
  auto list = make_on<List>(context_.heap, context_);
  for (size_t left = in_.count(); left > 0; --left) {
    const uint64_t chunk = layout == Tag::list_listpacks ? in_.length() : packed;
    require(chunk == single || chunk == packed, "a part of a list has an unknown form");
    if (chunk == single) {
      list->push(ListEnd::tail, in_.string(scratch_));
    } else {
      unpack(layout);
      add_batch(*list, 0);
    }
  }
  return list;
}

std::unique_ptr<Hash> ValueReader::read_expiring_hash(Tag layout) {
  // The draft has whole times. The release counts from the soonest, which is 1.
  const uint64_t soonest = layout == Tag::expiring_hash ? in_.little<uint64_t>() : 1;
  const size_t total = in_.count();
  auto hash = make_on<Hash>(context_.heap, context_);
  hash->allow_expiries();
  hash->expect(total);
  for (size_t left = total; left > 0; --left) {
    const uint64_t distance = in_.length();
    require(distance == 0 || std::max(distance, soonest) <= Hash::latest_expiry, bad_field_expiry);
    clear_batch();
    read_item();
    read_item();
    add_expiring_field(*hash, items_[0], items_[1], distance == 0 ? no_field_expiry : soonest + distance - 1);
  }
  return hash;
}

std::unique_ptr<Hash> ValueReader::read_expiring_listpack(Tag layout) {
  if (layout == Tag::expiring_hash_listpack) in_.little<uint64_t>();  // The soonest expiry.
  unpack(layout);
  require(items_.size() % 3 == 0, "a field has no value or no expiry");
  auto hash = make_on<Hash>(context_.heap, context_);
  hash->allow_expiries();
  hash->expect(items_.size() / 3);
  for (size_t index = 0; index < items_.size(); index += 3) {
    require(items_[index + 2].is_integer(), bad_field_expiry);
    add_expiring_field(*hash, items_[index], items_[index + 1], items_[index + 2].integer());
  }
  return hash;
}

void ValueReader::clear_batch() {
  items_.clear();
  scores_.clear();
  expanded_.clear();
  expanded_bytes_ = 0;
}

void ValueReader::read_item() {
  if (in_.has_integer_string()) {
    items_.emplace_back(in_.integer_string());
  } else if (in_.peek() == compressed) {
    items_.emplace_back(in_.string(expanded_.emplace_front()));
    expanded_bytes_ += expanded_.front().size();
  } else {
    items_.emplace_back(in_.bytes(in_.length()));
  }
}

void ValueReader::read_score(Tag layout) {
  enum Special : uint8_t { not_a_number = 253, above_all = 254, below_all = 255 };
  constexpr double infinity = std::numeric_limits<double>::infinity();
  if (layout == Tag::zset) {
    scores_.push_back(in_.little<double>());
    return require(!std::isnan(scores_.back()), bad_score);
  }
  const uint8_t size = in_.byte();
  require(size != not_a_number, bad_score);
  scores_.push_back(size == above_all   ? infinity
                    : size == below_all ? -infinity
                                        : score_from(in_.bytes(size)));
}

void ValueReader::unpack(Tag layout) {
  clear_batch();
  const std::string_view bytes = in_.string(scratch_);
  switch (layout) {
    case Tag::hash_zipmap: return unpack_zipmap(bytes, items_);
    case Tag::list_ziplist:
    case Tag::list_ziplists:
    case Tag::zset_ziplist:
    case Tag::hash_ziplist: return unpack_ziplist(bytes, items_);
    case Tag::set_intset: {
      const auto numbers = IntSet::from_bytes(context_.heap, bytes);
      require(numbers.has_value(), "an intset is damaged");
      for (size_t index = 0; index < numbers->size(); ++index) items_.emplace_back((*numbers)[index]);
      return;
    }
    default:
      listpack_ = PackedList::from_bytes(context_.heap, bytes);
      require(listpack_.has_value(), "a listpack is damaged");
      for (const Element item : *listpack_) items_.push_back(item);
  }
}

void ValueReader::add_batch(List& list, size_t /*total*/) {
  for (const Element item : items_) list.push(ListEnd::tail, item.text().view());
}

void ValueReader::add_batch(Set& set, size_t total) {
  if (items_.size() == total && names_differ(1) && set.pack(items_)) return;
  if (set.size() == 0) set.expect(total, items_.front().text());
  for (const Element member : items_) require(set.add(member.text(), total), repeated_element);
}

void ValueReader::add_batch(Hash& hash, size_t total) {
  if (items_.size() == 2 * total && names_differ(2) && hash.pack(items_)) return;
  hash.expect(total);
  for (size_t index = 0; index < items_.size(); index += 2) {
    require(hash.set(items_[index].text(), items_[index + 1].text()), repeated_element);
  }
}

void ValueReader::add_batch(SortedSet& set, size_t total) {
  if (items_.size() == total && names_differ(1) && set.pack(items_, scores_)) return;
  set.reserve(total);
  for (size_t index = 0; index < items_.size(); ++index) {
    require(set.set(items_[index].text(), scores_[index]), repeated_element);
  }
}

bool ValueReader::names_differ(size_t stride) {
  hashes_.clear();
  for (size_t index = 0; index < items_.size(); index += stride) {
    const Element name = items_[index];
    hashes_.push_back(name.is_integer() ? name.integer() : hash_bytes(name.string(), context_.seed));
  }
  std::sort(hashes_.begin(), hashes_.end());
  return std::adjacent_find(hashes_.begin(), hashes_.end()) == hashes_.end();
}

}  // namespace trawl::rdb
