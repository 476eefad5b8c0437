#pragma once

#include "base/glob.h"
#include "store/collection.h"

namespace trawl {

/// Emits one exact page and returns the next cursor.
using PageWalk = FunctionRef<Cursor(Cursor cursor, size_t count, ScannableCollection::Emit emit)>;

/// A page of `scan-mode worst-case`, made of exact pages: empty, or with repeats, or longer than `count`.
Cursor walk_worst_case(Cursor cursor, size_t count, PageWalk walk, ScannableCollection::Emit emit);

/// An exact page of a collection in a compact form, as if it were a table. So a cursor keeps its meaning when
/// the collection changes or becomes one.
Cursor page_by_position(const ScannableCollection& collection, Cursor cursor, size_t count,
                        const Glob& pattern, uint64_t seed, ScannableCollection::Emit emit);

}  // namespace trawl
