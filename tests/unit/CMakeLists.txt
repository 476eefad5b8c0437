find_package(Catch2 2.13 REQUIRED)

add_library(trawl_test_main OBJECT main.cpp)
trawl_compile_options(trawl_test_main)
target_link_libraries(trawl_test_main PUBLIC Catch2::Catch2)
target_compile_definitions(trawl_test_main PUBLIC CATCH_CONFIG_FAST_COMPILE)
target_include_directories(trawl_test_main PUBLIC ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})

# One program for each folder, which mirrors a layer of src/.
file(GLOB folders CONFIGURE_DEPENDS LIST_DIRECTORIES true RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
foreach(folder ${folders})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(unit-${folder} ${sources})
    trawl_compile_options(unit-${folder})
    target_link_libraries(unit-${folder} PRIVATE trawl_test_main trawl $<$<BOOL:${TRAWL_QUICK_BUILD}>:fmt::fmt>)
    # Optimizing Catch2's macros takes longer than running the tests without it.
    target_compile_options(unit-${folder} PRIVATE -O0)
    add_test(NAME unit-${folder} COMMAND unit-${folder})
  endif()
endforeach()
target_compile_options(trawl_test_main PRIVATE -O0)
