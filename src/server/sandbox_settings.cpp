#include "server/sandbox_settings.h"

namespace trawl {

Settings sandbox_settings(Settings main) {
  main.save.clear();
  main.appendonly = false;
  main.replicaof.reset();
  main.min_replicas_to_write = 0;
  return main;
}

}  // namespace trawl
