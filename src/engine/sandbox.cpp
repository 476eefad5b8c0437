#include "engine/sandbox.h"

namespace trawl {

Settings sandbox_settings(Settings main) {
  main.save.clear();
  main.appendonly = false;
  return main;
}

}  // namespace trawl
