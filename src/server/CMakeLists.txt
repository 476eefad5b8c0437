trawl_layer(server USES net commands LINKS spdlog::spdlog)
