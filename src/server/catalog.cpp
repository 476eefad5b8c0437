#include "server/catalog.h"

// Declares and calls the function by which a folder adds what it has, so that a folder needs one line here.
#define TRAWL_ADD(folder)      \
  void add_##folder(Catalog&); \
  add_##folder(catalog)

// The same for a folder that is one of Redis 8's modules, and so also defines FOLDER_module.
#define TRAWL_MODULE(folder)                             \
  [] {                                                   \
    extern const Module folder##_module;                 \
    void add_##folder(Catalog&);                         \
    return ModuleFolder{&folder##_module, add_##folder}; \
  }()

namespace trawl {

struct ModuleFolder {
  const Module* module;
  void (*add)(Catalog&);
};

// Outside an unnamed namespace, where the macro's declarations would end up.
static std::vector<ModuleFolder> built_in() {
  // clang-format off
  return {
      // One line for each, in the order of MODULE LIST.
      TRAWL_MODULE(json),
      TRAWL_MODULE(bloom),
      TRAWL_MODULE(vector_set),
      TRAWL_MODULE(time_series),
  };
  // clang-format on
}

Modules shipped_modules() {
  static const std::vector<const Module*> modules = [] {
    std::vector<const Module*> declared;
    for (const ModuleFolder& folder : built_in()) declared.push_back(folder.module);
    return declared;
  }();
  return modules;
}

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
  TRAWL_ADD(modules);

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

  catalog.modules = shipped_modules();
  for (const ModuleFolder& folder : built_in()) folder.add(catalog);
  return catalog;
}

}  // namespace trawl
