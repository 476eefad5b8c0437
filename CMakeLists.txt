cmake_minimum_required(VERSION 3.25)
# The packages read their version from this line.
project(trawl VERSION 0.2.0 DESCRIPTION "An in-memory key-value server that speaks RESP" LANGUAGES CXX)

# As part of another project, only the library is built, and nothing is installed.
option(TRAWL_BUILD_SERVER "Build and install trawl-server, as well as the library" ${PROJECT_IS_TOP_LEVEL})
option(TRAWL_BUILD_TESTS "Build the tests and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(TRAWL_BUILD_FUZZERS "Link the fuzzers, which needs Clang and the flags of the sanitize preset" OFF)
option(TRAWL_STATIC_SERVER "Link trawl-server as one file that needs no library" OFF)
option(TRAWL_WARNINGS_AS_ERRORS "Fail the build on any compiler warning" OFF)
option(TRAWL_QUICK_BUILD "Compile faster, with precompiled headers and shared fmt and spdlog. Not for installing" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

include(cmake/libraries.cmake)
include(cmake/layers.cmake)
add_subdirectory(src)

if(TRAWL_BUILD_SERVER)
  include(cmake/notices.cmake)
  include(cmake/install.cmake)
endif()
if(TRAWL_BUILD_SERVER AND PROJECT_IS_TOP_LEVEL)
  include(cmake/package.cmake)
endif()

if(TRAWL_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
