#pragma once

#include <openssl/types.h>

#include <memory>

#include "config/settings.h"

namespace trawl {

using TlsContext = std::shared_ptr<SSL_CTX>;

/// Reads the files that the tls-* settings name. Throws a SettingRefused that names the one at fault.
TlsContext load_tls_context(const Settings& settings);

/// The same, for connecting to another server.
TlsContext load_tls_client_context(const Settings& settings);

}  // namespace trawl
