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

# Makes the current folder, with its subfolders, the object library trawl_<name>.
#   USES   the layers whose headers it may include
#   LINKS  the outside libraries that its sources need
function(trawl_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "USES;LINKS")
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(trawl_${name} OBJECT ${sources})
  trawl_compile_options(trawl_${name})
  target_include_directories(trawl_${name} PUBLIC ${PROJECT_SOURCE_DIR}/src)
  list(TRANSFORM layer_USES PREPEND trawl_)
  target_link_libraries(trawl_${name} PUBLIC ${layer_USES} PRIVATE ${layer_LINKS})

  target_sources(trawl PRIVATE $<TARGET_OBJECTS:trawl_${name}>)
  target_link_libraries(trawl PRIVATE ${layer_LINKS})
endfunction()
