find_package(PkgConfig REQUIRED)
pkg_check_modules(RE2 REQUIRED re2)

# The shared RE2 would bring in the shared C++ runtime, and slow the server's start. The fuzzers do take that
# one, which is out of reach of their failing allocations.
if(NOT TRAWL_BUILD_FUZZERS)
  find_library(RE2_ARCHIVE libre2.a HINTS ${RE2_LIBRARY_DIRS} REQUIRED)
  list(TRANSFORM RE2_LINK_LIBRARIES REPLACE ".*/libre2\\.so$" ${RE2_ARCHIVE})
endif()

trawl_folder(USES engine LINKS ${RE2_LINK_LIBRARIES})
target_include_directories(trawl_types_array SYSTEM PRIVATE ${RE2_INCLUDE_DIRS})
