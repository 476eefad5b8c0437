#pragma once

#include <string>

namespace trawl {

class Client;

/// The client's line in CLIENT LIST, without a line ending.
std::string report_client(const Client& client);

}  // namespace trawl
