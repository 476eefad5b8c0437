trawl_folder(USES net features/controls features/scripting ${features_and_types} LINKS ${spdlog_library})
target_include_directories(trawl_server PRIVATE ${PROJECT_SOURCE_DIR}/include)
