# The library holds every folder but app/. Each adds its objects to it.
add_library(trawl STATIC)
add_library(trawl::trawl ALIAS trawl)
target_compile_features(trawl PUBLIC cxx_std_20)
target_sources(trawl PUBLIC FILE_SET HEADERS
  BASE_DIRS ${PROJECT_SOURCE_DIR}/include FILES ${PROJECT_SOURCE_DIR}/include/trawl/server.h)
target_link_libraries(trawl PRIVATE ${fmt_library})

include(${PROJECT_SOURCE_DIR}/cmake/re2.cmake)

file(GLOB features_and_types CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} features/* types/*)
foreach(folder base containers resp config rdb store engine ${features_and_types} net server)
  add_subdirectory(${folder})
endforeach()
if(TRAWL_BUILD_SERVER)
  add_subdirectory(app)
endif()
