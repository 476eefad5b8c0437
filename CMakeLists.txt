cmake_minimum_required(VERSION 3.25)
project(trawl VERSION 0.1.0 DESCRIPTION "An in-memory key-value server that speaks RESP" LANGUAGES CXX)

option(TRAWL_BUILD_TESTS "Build the tests and the benchmark" ${PROJECT_IS_TOP_LEVEL})
option(TRAWL_WARNINGS_AS_ERRORS "Fail the build on any compiler warning" OFF)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)

include(cmake/layers.cmake)
add_subdirectory(src)

if(TRAWL_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
