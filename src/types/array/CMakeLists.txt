trawl_folder(USES engine LINKS ${RE2_LINK_LIBRARIES})
target_include_directories(trawl_types_array SYSTEM PRIVATE ${RE2_INCLUDE_DIRS})
