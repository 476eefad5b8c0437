trawl_layer(server USES net commands LINKS spdlog::spdlog_header_only)
target_include_directories(trawl_server PRIVATE ${PROJECT_SOURCE_DIR}/include)
