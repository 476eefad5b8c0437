find_package(FastFloat REQUIRED)
find_path(XXHASH_INCLUDE_DIR xxhash.h REQUIRED)

trawl_folder()
target_link_libraries(trawl_base PRIVATE FastFloat::fast_float)
if(TRAWL_QUICK_BUILD)
  target_link_libraries(trawl_base PUBLIC fmt::fmt)
else()
  # The other folders see only fmt's declarations. fmt_code.cpp holds its code.
  target_include_directories(trawl_base SYSTEM PUBLIC $<TARGET_PROPERTY:fmt::fmt,INTERFACE_INCLUDE_DIRECTORIES>)
endif()
set_source_files_properties(fmt_code.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(trawl_base SYSTEM PRIVATE ${XXHASH_INCLUDE_DIR})
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS TRAWL_VERSION="${PROJECT_VERSION}")
