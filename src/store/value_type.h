#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "config/event_classes.h"
#include "rdb/format.h"

namespace trawl {

namespace rdb {
class ElementBatch;
class Input;
class Output;
}  // namespace rdb

class Collection;
class Database;
class Digest;
class Display;
class Rewriter;
struct StoreContext;

/// A saved value that is about to be read.
struct SavedValue {
  rdb::Input& in;
  rdb::ElementBatch& batch;
  StoreContext& context;
  rdb::Tag layout;

  /// Only with Tag::module.
  int module_version = 0;

  /// Valkey gives some tags another meaning.
  bool is_from_valkey = false;
};

/// How a value is written to a snapshot or by DUMP.
struct SavedForm {
  rdb::Tag layout;

  /// The lowest version of the format that can hold the value.
  int least_version = rdb::plain_version;

  /// For a value that needs more than rdb::last_shared_version, if Valkey has a layout of its own for it.
  std::optional<rdb::Tag> valkey_layout{};
};

/// A type's one description. TYPE, SCAN, keyspace events, snapshots, DUMP, the log, DEBUG DIGEST and
/// TRAWL SHOW read it. What differs from value to value, such as its size and its copy, is asked of the
/// Collection.
struct ValueType {
  /// As TYPE gives it.
  std::string_view name;
  EventClass event_class = EventClass::module;

  /// Otherwise the key goes with the last element.
  bool lives_when_empty = false;

  /// Whether Collection::next_expiry() can give a time.
  bool elements_expire = false;

  /// For values that know their keys. It hears of each one that is about to come under a key, by whatever
  /// way, and must not add or remove any.
  void (*placed)(Collection&, Database&, std::string_view key) = nullptr;

  /// For values that refer to other keys. It takes those references out of a copy, for COPY, DUMP and
  /// MIGRATE.
  void (*isolate)(Collection&) = nullptr;

  /// The layouts that load() reads. The first is the one that save() writes, unless saved_form() says
  /// otherwise.
  std::span<const rdb::Tag> layouts{};

  /// In place of layouts, for a type that Redis saves as a module's. Then save() and load() see only the
  /// fields.
  std::string_view module_name{};
  int module_version = 0;

  /// `version` is that of the file, or zero for a payload and while it is being chosen.
  SavedForm (*saved_form)(const Collection&, int version) = nullptr;
  void (*save)(const Collection&, rdb::Output&, rdb::Tag layout) = nullptr;
  std::unique_ptr<Collection> (*load)(const SavedValue&) = nullptr;

  /// Gives the commands that make the value, for a log rewrite. Without it, that is one RESTORE.
  void (*rewrite)(const Collection&, Rewriter&) = nullptr;

  /// Redis's number for the type, with which its digest starts. All types of modules share the default.
  uint32_t digest_number = 5;
  void (*digest)(const Collection&, Digest&) = nullptr;

  /// The readable form: lines that are the same for equal values, whatever their encoding and the seed.
  /// Without it, TRAWL SHOW gives only the size and the digest.
  void (*show)(const Collection&, Display&) = nullptr;
};

/// An entry holds a string itself, so the store saves, loads and digests strings with no further description.
inline constexpr ValueType string_type{
    .name = "string", .event_class = EventClass::string, .digest_number = 0};

/// The types that a server has.
class ValueTypes {
 public:
  void add(const ValueType& type) { types_.push_back(&type); }

  /// Each gives null if there is none. A name may be in any case.
  const ValueType* named(std::string_view name) const;
  const ValueType* saved_as(rdb::Tag layout) const;
  const ValueType* saved_as_module(std::string_view module_name) const;

 private:
  std::vector<const ValueType*> types_;
};

}  // namespace trawl
