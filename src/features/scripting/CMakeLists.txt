# Lua's C++ build raises errors as exceptions, which run destructors on their way. The shared cjson and bitop
# libraries could bring in the C build, which has the same symbols and uses longjmp, so all three are archives.
find_path(LUA_INCLUDE_DIR lua-cjson.h PATH_SUFFIXES lua5.1)
find_library(LUA_ARCHIVE liblua5.1-c++.a)
find_library(LUA_CJSON_ARCHIVE liblua5.1-cjson.a)
find_library(LUA_BITOP_ARCHIVE liblua5.1-bitop.a)

if(LUA_INCLUDE_DIR AND LUA_ARCHIVE AND LUA_CJSON_ARCHIVE AND LUA_BITOP_ARCHIVE)
  trawl_credit(Lua liblua5.1-0-dev)
  trawl_credit("Lua CJSON" lua-cjson-dev)
  trawl_credit("Lua BitOp" lua-bitop-dev)
  set(lua_archives ${LUA_CJSON_ARCHIVE} ${LUA_BITOP_ARCHIVE} ${LUA_ARCHIVE})
else()
  include(build_lua.cmake)
endif()

trawl_folder(USES engine features/acl LINKS ${lua_archives})
target_include_directories(trawl_features_scripting SYSTEM PRIVATE ${LUA_INCLUDE_DIR})
