#include "server/catalog.h"

// Declares and calls the function by which a folder adds what it has, so that a folder needs one line here.
#define TRAWL_ADD(folder)      \
  void add_##folder(Catalog&); \
  add_##folder(catalog)

namespace trawl {

Catalog make_catalog() {
  Catalog catalog;

  // Features hear each hook in this order. For admitting a command, that is the order of Redis's checks.
  TRAWL_ADD(acl);
  TRAWL_ADD(cluster);
  TRAWL_ADD(redirects);
  TRAWL_ADD(memory);
  TRAWL_ADD(persistence);
  TRAWL_ADD(replication);
  TRAWL_ADD(pubsub);
  TRAWL_ADD(loading);
  TRAWL_ADD(scripting);
  TRAWL_ADD(admin);
  TRAWL_ADD(controls);
  TRAWL_ADD(transactions);
  TRAWL_ADD(blocking);
  TRAWL_ADD(tracking);
  TRAWL_ADD(diagnostics);
  TRAWL_ADD(hotkeys);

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
  TRAWL_ADD(array);
  return catalog;
}

}  // namespace trawl
