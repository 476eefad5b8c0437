# The library holds every layer but app/. Each layer adds its objects to it.
add_library(trawl STATIC)
add_library(trawl::trawl ALIAS trawl)
target_compile_features(trawl PUBLIC cxx_std_20)
target_link_libraries(trawl PRIVATE fmt::fmt)

# A layer may include only the layers before it.
set(layers base containers resp config store engine scripting persistence commands net server app)
foreach(layer ${layers})
  if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${layer}/CMakeLists.txt)
    add_subdirectory(${layer})
  endif()
endforeach()
