# Lua's C++ build raises errors as exceptions, which run destructors on their way. The shared cjson and bitop
# libraries could bring in the C build, which has the same symbols and uses longjmp, so all three are archives.
find_path(LUA_INCLUDE_DIR lua-cjson.h PATH_SUFFIXES lua5.1 REQUIRED)
find_library(LUA_ARCHIVE liblua5.1-c++.a REQUIRED)
find_library(LUA_CJSON_ARCHIVE liblua5.1-cjson.a REQUIRED)
find_library(LUA_BITOP_ARCHIVE liblua5.1-bitop.a REQUIRED)

trawl_folder(USES engine features/acl LINKS ${LUA_CJSON_ARCHIVE} ${LUA_BITOP_ARCHIVE} ${LUA_ARCHIVE})
target_include_directories(trawl_features_scripting SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
