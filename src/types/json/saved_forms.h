#pragma once

#include <string_view>

#include "rdb/module_fields.h"
#include "types/json/value.h"

// The encodings in which Redis has saved a document. Each reader rejects what no document can hold.
namespace trawl::json {

/// Encoding 0, from the module's first version: a field for each node.
Value read_nodes(const StoreContext& context, rdb::ModuleInput& in);

/// Encoding 3: JSON text.
Value read_text(const StoreContext& context, std::string_view text);

/// Encoding 4, from Redis 8.8 on: CBOR, with the typed arrays of RFC 8746.
Value read_cbor(const StoreContext& context, std::string_view bytes);

}  // namespace trawl::json
