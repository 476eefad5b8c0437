#include "resp/arguments.h"

namespace trawl {

SavedArguments::SavedArguments(Arguments arguments) {
  size_t total = 1;  // Even an empty argument gets an address.
  for (const std::string_view argument : arguments) total += argument.size();
  bytes_.reserve(total);
  views_.reserve(arguments.size());
  for (const std::string_view argument : arguments) {
    views_.emplace_back(bytes_.data() + bytes_.size(), argument.size());
    bytes_.insert(bytes_.end(), argument.begin(), argument.end());
  }
}

}  // namespace trawl
