trawl_layer(server USES net commands LINKS spdlog::spdlog)
target_include_directories(trawl_server PRIVATE ${PROJECT_SOURCE_DIR}/include)
