#include "features/admin/checks.h"

#include <fmt/core.h>

#include <algorithm>

namespace trawl {

void check_client_label(std::string_view text, std::string_view what) {
  if (std::any_of(text.begin(), text.end(), [](char byte) { return byte < '!' || byte > '~'; })) {
    fail(fmt::format("ERR {} cannot contain spaces, newlines or special characters.", what));
  }
}

}  // namespace trawl
