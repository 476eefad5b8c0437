#pragma once

#include <optional>

#include "engine/call.h"

// What HSCAN, SSCAN and ZSCAN share with SCAN.
namespace trawl {

/// Whether a page has a value after each name.
enum class ScanValues : uint8_t { never, unless_noscores, unless_novalues };

Cursor read_cursor(ArgumentReader& args);

/// Reads the options and replies with one page. `collection` is null if the key is missing. `hides` names the
/// elements that are to be left out.
void scan_collection(Call& call, const ScannableCollection* collection, Cursor cursor, ScanValues values,
                     std::optional<FunctionRef<bool(std::string_view)>> hides = std::nullopt);

/// The whole handler, for a type that hides nothing.
template <class T, ScanValues values>
void scan_elements(Call& call) {
  const auto key = call.args.text();
  const Cursor cursor = read_cursor(call.args);
  scan_collection(call, call.db.read<T>(key), cursor, values);
}

}  // namespace trawl
