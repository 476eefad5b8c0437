#include "config/open_files.h"

#include <sys/resource.h>

#include <algorithm>

namespace trawl {

int64_t possible_clients() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  return static_cast<int64_t>(std::min<rlim_t>(limit.rlim_cur, INT64_MAX)) - reserved_files;
}

}  // namespace trawl
