add_executable(trawl-bench-load load.cpp request_load.cpp scan_load.cpp socket.cpp wire_template.cpp)
add_executable(trawl-bench-floor floor.cpp socket.cpp)

foreach(program trawl-bench-load trawl-bench-floor)
  trawl_compile_options(${program})
  target_link_libraries(${program} PRIVATE trawl_resp trawl_base ${fmt_declarations})
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endforeach()
