find_package(PkgConfig REQUIRED)
pkg_check_modules(hiredis REQUIRED IMPORTED_TARGET hiredis)

add_executable(trawl-hiredis-tour tour.cpp)
trawl_compile_options(trawl-hiredis-tour)
target_link_libraries(trawl-hiredis-tour PRIVATE PkgConfig::hiredis)
set_target_properties(trawl-hiredis-tour PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
