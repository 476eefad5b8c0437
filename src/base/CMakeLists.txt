trawl_folder()

find_package(FastFloat QUIET)
if(FastFloat_FOUND)
  trawl_credit(fast_float libfast-float-dev)
  target_link_libraries(trawl_base PRIVATE FastFloat::fast_float)
else()
  trawl_download(fast_float URL https://github.com/fastfloat/fast_float/archive/refs/tags/v3.9.0.tar.gz
    SHA256 a10443e13748291709b422b2da49fc6753a1a43bf24205d4600595dfe3d811bb NOTICE LICENSE-MIT)
  target_include_directories(trawl_base SYSTEM PRIVATE ${fast_float_source}/include)
endif()

if(fmt_library STREQUAL fmt::fmt)
  target_link_libraries(trawl_base PUBLIC fmt::fmt)
else()
  # The other folders see only fmt's declarations. fmt_code.cpp holds its code.
  target_include_directories(trawl_base SYSTEM PUBLIC
    $<TARGET_PROPERTY:${fmt_declarations},INTERFACE_INCLUDE_DIRECTORIES>)
endif()
set_source_files_properties(fmt_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

find_path(XXHASH_INCLUDE_DIR xxhash.h)
if(XXHASH_INCLUDE_DIR)
  trawl_credit(xxHash libxxhash-dev)
else()
  trawl_download(xxhash URL https://github.com/Cyan4973/xxHash/archive/refs/tags/v0.8.1.tar.gz
    SHA256 3bb6b7d6f30c591dd65aaaff1c8b7a5b94d81687998ca9400082c739a690436c NOTICE LICENSE)
  set(XXHASH_INCLUDE_DIR ${xxhash_source})
endif()
target_include_directories(trawl_base SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  set_source_files_properties(hash_avx2.cpp PROPERTIES COMPILE_OPTIONS -mavx2 SKIP_PRECOMPILE_HEADERS ON)
endif()

set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS TRAWL_VERSION="${PROJECT_VERSION}")
