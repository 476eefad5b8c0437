# Builds Lua 5.1, cjson and bitop as Debian does, for a system that lacks Debian's archives. Sets LUA_INCLUDE_DIR.

enable_language(C)
trawl_download(lua URL https://www.lua.org/ftp/lua-5.1.5.tar.gz
  SHA256 2640fc56a795f29d28ef15e13c34a47e223960b0240e8cb0a82d9b0738695333 NOTICE COPYRIGHT)
trawl_download(cjson URL https://kyne.au/~mark/software/download/lua-cjson-2.1.0.tar.gz
  SHA256 51bc69cd55931e0cba2ceae39e9efa2483f4292da3a88a1ed470eda829f6c778 NOTICE LICENSE)
# Its licence is at the top of its one source file.
trawl_download(bitop URL https://bitop.luajit.org/download/LuaBitOp-1.0.2.tar.gz
  SHA256 1207c9293dcd52eb9dca6538d1b87352bd510f4e760938f5048433f7f272ce99 NOTICE bit.c)

set(LUA_INCLUDE_DIR ${CMAKE_CURRENT_BINARY_DIR}/lua5.1)
trawl_copy_with_fixes(${lua_source}/src ${LUA_INCLUDE_DIR}
  # The API keeps its C names, for the two libraries.
  luaconf.h "#define LUA_API\t\textern\n"
  "#ifdef __cplusplus\n#define LUA_API extern \"C\"\n#else\n#define LUA_API extern\n#endif\n"
  # CVE-2014-5461: a call of a vararg function overruns the stack.
  ldo.c "luaD_checkstack(L, p->maxstacksize)" "luaD_checkstack(L, p->maxstacksize + p->numparams)")
configure_file(${lua_source}/etc/lua.hpp ${LUA_INCLUDE_DIR}/lua.hpp COPYONLY)
file(CONFIGURE OUTPUT ${LUA_INCLUDE_DIR}/lua-cjson.h CONTENT "int luaopen_cjson(lua_State*);\n")
file(CONFIGURE OUTPUT ${LUA_INCLUDE_DIR}/lua-bitop.h CONTENT "int luaopen_bit(lua_State*);\n")

# lua/interning.cpp takes the place of lstring.c. The rest of what is left out is programs, and libraries that no
# script may open.
file(GLOB lua_files ${LUA_INCLUDE_DIR}/l*.c)
list(FILTER lua_files EXCLUDE REGEX "/(lstring|lua|luac|linit|liolib|loadlib|ldblib)\\.c$")
set_source_files_properties(${lua_files} PROPERTIES LANGUAGE CXX)
trawl_embed(trawl_lua ${lua_files}
  ${cjson_source}/lua_cjson.c ${cjson_source}/fpconv.c ${cjson_source}/strbuf.c ${bitop_source}/bit.c)
target_include_directories(trawl_lua PRIVATE ${LUA_INCLUDE_DIR})
target_compile_definitions(trawl_lua PRIVATE LUA_USE_POSIX)
# Lua's errors pass through the frames of the two C libraries.
target_compile_options(trawl_lua PRIVATE $<$<COMPILE_LANGUAGE:C>:-fexceptions -fgnu89-inline>)
