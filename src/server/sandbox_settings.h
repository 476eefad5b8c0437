#pragma once

#include "config/settings.h"

namespace trawl {

/// What a new sandbox starts with: the main engine's settings, less all that would touch the disk.
Settings sandbox_settings(Settings main);

}  // namespace trawl
