#include <nss.h>

namespace trawl {
namespace {

/// /etc/nsswitch.conf may name modules, which glibc would load from the machine. They are made for that
/// machine's glibc, and can crash the one inside this file. These two sources are built in.
[[gnu::constructor]] void look_up_hosts_without_modules() { __nss_configure_lookup("hosts", "files dns"); }

}  // namespace
}  // namespace trawl
