option(TRAWL_USE_MIMALLOC "Link the server with mimalloc. Sanitizers need it off" ON)
option(TRAWL_STATIC_RUNTIME "Put the C++ runtime inside the server, which then starts sooner and is smaller in memory" ON)

find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(trawl-server ${sources})
trawl_compile_options(trawl-server)
set_target_properties(trawl-server PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_include_directories(trawl-server PRIVATE ${PROJECT_SOURCE_DIR}/src)

# Only the program replaces malloc. A host of the library keeps its own.
if(TRAWL_USE_MIMALLOC)
  find_library(MIMALLOC_LIBRARY mimalloc REQUIRED)
  target_link_libraries(trawl-server PRIVATE ${MIMALLOC_LIBRARY})
endif()
target_link_libraries(trawl-server PRIVATE trawl ${fmt_library} ${spdlog_library} CLI11::CLI11 Threads::Threads)

target_link_options(trawl-server PRIVATE LINKER:--as-needed,--gc-sections)
include(CheckLinkerFlag)
check_linker_flag(CXX LINKER:--fatal-warnings,-z,pack-relative-relocs TRAWL_PACKS_RELOCATIONS)
if(TRAWL_PACKS_RELOCATIONS)
  target_link_options(trawl-server PRIVATE LINKER:-z,pack-relative-relocs)
endif()
if(TRAWL_STATIC_RUNTIME)
  target_link_options(trawl-server PRIVATE -static-libstdc++ -static-libgcc)
endif()
