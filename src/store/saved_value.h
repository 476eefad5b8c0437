#pragma once

#include "rdb/element_batch.h"
#include "rdb/output.h"
#include "store/entry.h"

namespace trawl {

/// `version` is that of the file, or zero to learn the least that will do.
SavedForm saved_form(const Entry& entry, int version = 0);

/// The same for a file or payload that Valkey is to load. Nothing if Valkey has no such value.
std::optional<SavedForm> saved_form_for_valkey(const Entry& entry, int version = 0);

/// Says that it has none.
std::string not_for_valkey(const Entry& entry);

/// Writes what follows the layout's tag and the key.
void write_value(rdb::Output& out, const Entry& entry, rdb::Tag layout);

/// Builds values from any of their layouts. Which encoding one gets depends on the settings alone.
class ValueReader {
 public:
  /// `version` is that of the file or the payload.
  ValueReader(rdb::Input& in, int version, const ValueTypes& types, StoreContext& context)
      : in_(in),
        is_from_valkey_(version == rdb::valkey_version),
        types_(types),
        context_(context),
        batch_(in, context.heap, context.seed) {}

  /// Null for an empty collection, which some old releases of Redis saved.
  Entry::Owned read(rdb::Tag layout, std::string_view key, int64_t expiry) {
    if (layout == rdb::Tag::string) return Entry::make(context_.heap, key, in_.string(scratch_), expiry);
    std::unique_ptr<Collection> value = read_collection(layout);
    if (value->size() == 0 && !value->type().lives_when_empty) return nullptr;
    return Entry::make(context_.heap, key, std::move(value), expiry);
  }

 private:
  std::unique_ptr<Collection> read_collection(rdb::Tag layout);

  rdb::Input& in_;
  bool is_from_valkey_;
  const ValueTypes& types_;
  StoreContext& context_;
  rdb::ElementBatch batch_;
  std::string scratch_;
};

}  // namespace trawl
