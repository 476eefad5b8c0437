#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "features/acl/users.h"

namespace trawl {

// Both throw a ConfigError that says where the mistake is. It quotes no rule that may be a password.

/// The lines of an aclfile.
UserMap read_user_file(const std::vector<std::string>& lines, std::string_view file_name,
                       const RuleContext& context);

/// The `user` lines of a configuration, as in Settings::users.
UserMap read_user_directives(const std::vector<std::vector<std::string>>& directives,
                             const RuleContext& context);

}  // namespace trawl
