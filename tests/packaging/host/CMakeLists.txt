# A user's project. The tests copy it out of the checkout.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES CXX)

if(TRAWL_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(trawl GIT_REPOSITORY ${TRAWL_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(trawl)
else()
  find_package(trawl 0.1 REQUIRED)
endif()

add_executable(host main.cpp)
target_compile_options(host PRIVATE -Wall -Wextra -Werror)
target_link_libraries(host PRIVATE trawl::trawl)
