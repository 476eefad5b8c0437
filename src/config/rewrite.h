#pragma once

#include "config/settings.h"

namespace trawl {

/// Changes settings.config_file so that reading it gives `settings`. Comments, includes and the order of
/// lines are kept. Throws a ConfigError, and then the file is as it was.
void rewrite_config_file(const Settings& settings, Modules modules = {});

}  // namespace trawl
