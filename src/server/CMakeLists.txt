trawl_folder(USES net commands ${features_and_types} LINKS spdlog::spdlog_header_only)
target_include_directories(trawl_server PRIVATE ${PROJECT_SOURCE_DIR}/include)
