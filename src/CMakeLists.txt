# The library holds every layer but app/. Each layer adds its objects to it.
add_library(trawl STATIC)
add_library(trawl::trawl ALIAS trawl)
target_compile_features(trawl PUBLIC cxx_std_20)
target_sources(trawl PUBLIC FILE_SET HEADERS
  BASE_DIRS ${PROJECT_SOURCE_DIR}/include FILES ${PROJECT_SOURCE_DIR}/include/trawl/server.h)
target_link_libraries(trawl PRIVATE fmt::fmt-header-only)

# A layer may include only the layers before it.
set(layers base containers resp config store engine scripting persistence replication commands net server app)
if(NOT TRAWL_BUILD_SERVER)
  list(REMOVE_ITEM layers app)
endif()
foreach(layer ${layers})
  add_subdirectory(${layer})
endforeach()
