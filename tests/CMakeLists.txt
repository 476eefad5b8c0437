add_subdirectory(bench)
add_subdirectory(clients/cpp)
add_subdirectory(unit)
