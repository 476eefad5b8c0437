#include "types/time_series/commands.h"

#include "engine/call.h"

namespace trawl {
namespace {

/// Tools send this after a cluster has changed. A query here always sees every node's series.
void refresh_series_cluster(Call& call) { call.reply.ok(); }

}  // namespace

void add_time_series(Catalog& catalog) {
  const uint32_t own_category = catalog.commands.add_category("timeseries");
  catalog.types.add(time_series::series_type);
  time_series::add_write_commands(catalog.commands, own_category);
  time_series::add_read_commands(catalog.commands, own_category);
  // clang-format off
  catalog.commands.add(time_series::series_group, {
    {.name = "timeseries.REFRESHCLUSTER", .run = refresh_series_cluster, .arity = -1,
     .flags = flag::readonly | flag::noscript,
     .summary = "Have queries by label reach every node of the cluster, which they always do."},
  });
  // clang-format on
}

}  // namespace trawl
