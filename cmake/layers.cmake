# Gives a target the project's language level and warnings.
function(trawl_compile_options target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE
    -ffunction-sections
    # Fused multiply-adds would change the last digits of coordinates and scores on arm64.
    -ffp-contract=off
    -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wold-style-cast -Wnon-virtual-dtor
    -Woverloaded-virtual -Wimplicit-fallthrough
    # Tables use designated initializers and leave the other members at their defaults.
    -Wno-missing-field-initializers
    # GCC 12 reports overlaps and overflows that cannot happen inside std::string (GCC bug 105329).
    $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>
    $<$<BOOL:${TRAWL_WARNINGS_AS_ERRORS}>:-Werror>)
endfunction()

# Makes the current folder, with its subfolders, an object library: src/types/list is trawl_types_list.
#   USES   the folders whose headers it may include, which scripts/check-layers enforces
#   LINKS  the outside libraries that its sources need
function(trawl_folder)
  cmake_parse_arguments(PARSE_ARGV 0 folder "" "" "USES;LINKS")
  file(RELATIVE_PATH path ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
  string(REPLACE / _ target trawl_${path})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(${target} OBJECT ${sources})
  trawl_compile_options(${target})
  target_include_directories(${target} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  list(TRANSFORM folder_USES REPLACE / _)
  list(TRANSFORM folder_USES PREPEND trawl_)
  target_link_libraries(${target} PUBLIC ${folder_USES} PRIVATE ${folder_LINKS})

  if(TRAWL_QUICK_BUILD AND path STREQUAL base)
    target_precompile_headers(${target} PRIVATE
      <algorithm> <array> <chrono> <cmath> <deque> <functional> <list> <map> <memory> <optional> <set> <span> <string>
      <unordered_map> <unordered_set> <variant> <vector> <fmt/format.h>)
  elseif(TRAWL_QUICK_BUILD)
    target_precompile_headers(${target} REUSE_FROM trawl_base)
  endif()

  target_sources(trawl PRIVATE $<TARGET_OBJECTS:${target}>)
  target_link_libraries(trawl PRIVATE ${folder_LINKS})
endfunction()
