find_path(RAPIDJSON_INCLUDE_DIR rapidjson/reader.h)
if(RAPIDJSON_INCLUDE_DIR)
  trawl_credit(RapidJSON rapidjson-dev)
else()
  trawl_download(rapidjson URL https://github.com/Tencent/rapidjson/archive/v1.1.0.tar.gz
    SHA256 bf7ced29704a1e696fbccf2a2b4ea068e7774fa37f6d7dd4039d0787f8bed98e NOTICE license.txt)
  set(RAPIDJSON_INCLUDE_DIR ${rapidjson_source}/include)
endif()

trawl_folder(USES engine LINKS ${RE2_LINK_LIBRARIES})
target_include_directories(trawl_types_json SYSTEM PRIVATE ${RE2_INCLUDE_DIRS} ${RAPIDJSON_INCLUDE_DIR})
