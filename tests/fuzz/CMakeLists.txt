file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(trawl-fuzz ${sources})
trawl_compile_options(trawl-fuzz)
set_target_properties(trawl-fuzz PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(trawl-fuzz PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(trawl-fuzz PRIVATE trawl ${fmt_for_tests})

if(TRAWL_BUILD_FUZZERS)
  # The checks are no part of what is explored.
  target_compile_options(trawl-fuzz PRIVATE -fno-sanitize=fuzzer-no-link)
  target_link_options(trawl-fuzz PRIVATE -fsanitize=fuzzer LINKER:--wrap=malloc,--wrap=realloc,--wrap=_Znwm)
  foreach(comparison cmp8 const_cmp1 const_cmp4 const_cmp8)
    target_link_options(trawl-fuzz PRIVATE LINKER:--wrap=__sanitizer_cov_trace_${comparison})
  endforeach()
else()
  # It can't be linked without libFuzzer, but stays in compile_commands.json for the linter.
  set_target_properties(trawl-fuzz PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
