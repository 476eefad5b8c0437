#include "server/catalog.h"

#include "commands/families.h"

// Declares and calls the function by which a folder adds what it has, so that a folder needs one line here.
#define TRAWL_ADD(folder)      \
  void add_##folder(Catalog&); \
  add_##folder(catalog)

namespace trawl {

Catalog make_catalog() {
  Catalog catalog;
  add_server_families(catalog.commands);

  TRAWL_ADD(keys);
  TRAWL_ADD(string);
  TRAWL_ADD(bitmap);
  TRAWL_ADD(hyperloglog);
  TRAWL_ADD(list);
  TRAWL_ADD(set);
  TRAWL_ADD(hash);
  TRAWL_ADD(sorted_set);
  TRAWL_ADD(geo);
  TRAWL_ADD(sort);
  TRAWL_ADD(stream);
  return catalog;
}

}  // namespace trawl
