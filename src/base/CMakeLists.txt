find_package(FastFloat REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

trawl_folder()
target_link_libraries(trawl_base PUBLIC fmt::fmt-header-only PRIVATE FastFloat::fast_float)
target_include_directories(trawl_base SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
target_compile_definitions(trawl_base PRIVATE TRAWL_VERSION="${PROJECT_VERSION}")
