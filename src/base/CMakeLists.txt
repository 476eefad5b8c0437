find_package(FastFloat REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

trawl_folder()
target_link_libraries(trawl_base PUBLIC ${fmt_library} PRIVATE FastFloat::fast_float)
target_include_directories(trawl_base SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS TRAWL_VERSION="${PROJECT_VERSION}")
