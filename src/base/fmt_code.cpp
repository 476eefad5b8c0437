// Compiles fmt's formatter once, for all folders. Compiled in each, it would take a third of the build's
// time, and as a shared library it would slow the server's start.

#ifndef FMT_SHARED

#define FMT_HEADER_ONLY
#include <fmt/format.h>

namespace trawl {

/// An inline function is emitted only where it is used.
[[gnu::used]] std::string (*const emitted_formatter)(fmt::string_view, fmt::format_args) = &fmt::vformat;

}  // namespace trawl

#endif
