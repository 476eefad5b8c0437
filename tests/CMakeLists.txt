add_subdirectory(bench)
add_subdirectory(clients/cpp)
add_subdirectory(fuzz)
add_subdirectory(unit)
