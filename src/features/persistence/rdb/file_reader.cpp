#include <fmt/core.h>

#include <algorithm>
#include <new>

#include "base/crc64.h"
#include "base/numbers.h"
#include "base/text.h"
#include "config/module.h"
#include "engine/engine.h"
#include "features/persistence/rdb/rdb.h"
#include "features/scripting/functions.h"
#include "rdb/module_fields.h"
#include "store/past_use.h"
#include "store/saved_value.h"

namespace trawl {
namespace rdb {
namespace {

int read_version(Input& in) {
  const bool is_valkey = in.take(valkey_magic);
  require(is_valkey || in.take(magic), "it is not an RDB file");
  const auto version = parse_unsigned(in.bytes(is_valkey ? 3 : 4));
  require(version.has_value(), "it is not an RDB file");
  if (is_valkey && *version != valkey_version) {
    reject(fmt::format("it has Valkey's RDB version {}, and Trawl reads {}", *version, valkey_version));
  }
  if (!is_valkey && (*version < 1 || *version > latest_version)) {
    reject(fmt::format("it has RDB version {}, and Trawl reads 1 to {}", *version, latest_version));
  }
  return static_cast<int>(*version);
}

/// A file that was saved without a checksum has zero in its place.
void read_checksum(Input& in, uint64_t expected, bool checks) {
  const auto stored = in.little<uint64_t>();
  require(stored == expected || stored == 0 || !checks, "its checksum is wrong");
}

class FileReader {
 public:
  /// `in` is at the start of `bytes`, and outlasts a failure to tell where that was.
  FileReader(Engine& engine, std::string_view bytes, Input& in, const RdbLoadOptions& options)
      : engine_(engine), store_(engine.store()), options_(options), bytes_(bytes), in_(in) {
    waiting_.reserve(batch_size);
  }

  RdbLoaded read() {
    while (read_record()) {
      if (in_.offset() - summed_ >= bytes_between_reports) report_progress();
    }
    hand_over_aux_fields();
    insert_waiting();
    if (version_ >= first_checksummed_version) check_sum();
    loaded_.end = in_.offset();
    return std::move(loaded_);
  }

 private:
  /// Keys wait in batches while their buckets are fetched, so that the cache misses overlap.
  static constexpr size_t batch_size = 32;
  static constexpr size_t bytes_between_reports = 64 * 1024;

  /// Returns whether more follow.
  bool read_record() {
    switch (const Tag tag = in_.tag()) {
      case Tag::end: return false;
      case Tag::expiry_ms: set_expiry(in_.little<int64_t>()); break;
      case Tag::expiry_seconds: set_expiry(int64_t{in_.little<int32_t>()} * 1000); break;
      case Tag::idle: use_.idle_seconds = std::min<uint64_t>(in_.length(), INT64_MAX); break;
      case Tag::frequency: use_.frequency = in_.byte(); break;
      case Tag::database: select(in_.length()); break;
      case Tag::table_sizes: read_table_sizes(); break;
      case Tag::key_metadata:
        require(version_ != valkey_version, "Valkey saved it in the middle of importing cluster slots");
        skip_key_metadata(in_);
        break;
      case Tag::slot_info:
        for (int field = 0; field < 3; ++field) in_.length();
        break;
      case Tag::aux: read_aux_field(); break;
      case Tag::function: read_library(); break;
      case Tag::function_draft: reject("it holds a function from a release candidate of Redis 7.0");
      case Tag::module_aux: skip_search_data(); break;
      default: read_key(tag);
    }
    return true;
  }

  void set_expiry(int64_t expiry) { expiry_ = std::max<int64_t>(expiry, 0); }

  void select(uint64_t index) {
    if (std::cmp_greater_equal(index, store_.database_count())) {
      reject(fmt::format("it uses database {}, and the databases setting is {}", index,
                         store_.database_count()));
    }
    insert_waiting();
    db_ = &store_.database(static_cast<int64_t>(index));
  }

  void read_table_sizes() {
    // A tag, a key and a value take at least this much, and all tables together get no more than could fit.
    constexpr size_t least_key_bytes = 4;
    const size_t keys = std::min(in_.length(), bytes_.size() / least_key_bytes - reserved_);
    in_.length();
    reserved_ += keys;
    if (keys > 0) db_->reserve(db_->size() + keys);
  }

  void read_aux_field() {
    const std::string name(in_.string(scratch_));
    loaded_.aux_fields[name] = in_.string(scratch_);
  }

  void hand_over_aux_fields() {
    if (!std::exchange(has_handed_aux_fields_, true) && options_.before_keys) {
      options_.before_keys(loaded_.aux_fields);
    }
  }

  /// What another module keeps outside the keys may be data. An index can be built again from the keys.
  void skip_search_data() {
    const ModuleId id = read_module_id(in_);
    if (std::ranges::count(search_module::saved_names, id.name) == 0) reject_module(id);
    if (const bool names_something = skip_module_fields(in_); names_something) {
      engine_.host().log(LogLevel::warning, fmt::format("The snapshot's search indexes are left out: {}",
                                                        search_module::absence));
    }
  }

  void read_library() {
    const std::string_view source = in_.string(scratch_);
    const auto policy = options_.replace ? Functions::Policy::replace : Functions::Policy::append;
    engine_.feature<Functions>().load({&source, 1}, policy);
  }

  void read_key(Tag layout) {
    hand_over_aux_fields();
    const std::string_view key = in_.string(scratch_);
    Entry::Owned entry = values_.read(layout, key, std::exchange(expiry_, no_expiry));
    const PastUse use = std::exchange(use_, {});
    if (!entry) return;
    if (entry->has_expiry() && store_.context().has_passed(entry->expiry()) && !options_.keep_expired) {
      ++loaded_.expired_keys;
      // A replica still has the key, and waits to be told.
      if (store_.listener != nullptr) store_.listener->removed(*db_, {{"DEL", entry->key()}});
      return;
    }
    use.stamp(store_.access(), *entry);
    db_->keys().prefetch_bucket(key);
    waiting_.push_back(std::move(entry));
    if (waiting_.size() == batch_size) insert_waiting();
  }

  void insert_waiting() {
    constexpr size_t longest_quoted = 128;
    for (Entry::Owned& entry : waiting_) {
      const size_t size = db_->size();
      const Entry& placed = db_->put(std::move(entry));
      if (db_->size() == size && !options_.replace) {
        reject(fmt::format("the key {} occurs twice", quote(placed.key().substr(0, longest_quoted))));
      }
    }
    loaded_.keys += waiting_.size();
    waiting_.clear();
  }

  /// The bytes that were just read are still in the cache.
  void sum_so_far() {
    checksum_ = crc64(bytes_.substr(summed_, in_.offset() - summed_), checksum_);
    summed_ = in_.offset();
  }

  void report_progress() {
    sum_so_far();
    if (options_.progress) options_.progress(in_.offset());
  }

  void check_sum() {
    sum_so_far();
    read_checksum(in_, checksum_, engine_.settings().rdbchecksum);
  }

  Engine& engine_;
  Store& store_;
  const RdbLoadOptions& options_;
  std::string_view bytes_;
  Input& in_;
  int version_ = read_version(in_);
  ValueReader values_{in_, version_, engine_.types(), store_.context()};
  Database* db_ = &store_.database(0);
  std::vector<Entry::Owned> waiting_;
  std::string scratch_;

  // For the next key.
  int64_t expiry_ = no_expiry;
  PastUse use_;

  bool has_handed_aux_fields_ = false;
  size_t reserved_ = 0;
  size_t summed_ = 0;
  uint64_t checksum_ = 0;
  RdbLoaded loaded_;
};

}  // namespace
}  // namespace rdb

void check_rdb(std::string_view bytes, std::string_view file_name, bool checks_sum) try {
  rdb::Input in(bytes);
  if (rdb::read_version(in) < rdb::first_checksummed_version) return;
  in.bytes(in.left() - std::min(in.left(), sizeof(uint64_t)));
  rdb::read_checksum(in, crc64(bytes.substr(0, in.offset())), checks_sum);
} catch (const rdb::Unreadable& error) {
  throw PersistenceError(fmt::format("can't load {}: {}", file_name, error.what()));
}

RdbLoaded load_rdb(Engine& engine, std::string_view bytes, const RdbLoadOptions& options) {
  rdb::Input in(bytes);
  const auto failure = [&](std::string_view why) {
    return PersistenceError(
        fmt::format("can't load {}, at offset {}: {}", options.file_name, in.offset(), why));
  };
  try {
    return rdb::FileReader(engine, bytes, in, options).read();
  } catch (const rdb::Unreadable& error) {
    throw failure(error.what());
  } catch (const CommandError& error) {
    throw failure(error.text());
  } catch (const std::bad_alloc&) {
    throw failure("there is not enough memory");
  }
}

}  // namespace trawl
