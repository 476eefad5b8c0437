# With the system's fmt and the code in base/, a test that includes the server's headers needs nothing more.
if(NOT fmt_library STREQUAL fmt::fmt-header-only)
  set(fmt_for_tests ${fmt_declarations})
endif()

add_subdirectory(bench)
add_subdirectory(clients/cpp)
add_subdirectory(fuzz)
add_subdirectory(unit)
