if(NOT TRAWL_STATIC_SERVER)
  find_package(liblzf QUIET)
endif()

if(liblzf_FOUND)
  trawl_credit(LibLZF liblzf-dev)
  trawl_folder(USES containers resp LINKS liblzf::liblzf)
else()
  enable_language(C)
  trawl_download(lzf URL https://dist.schmorp.de/liblzf/liblzf-3.6.tar.gz
    SHA256 9c5de01f7b9ccae40c3f619d26a7abec9986c06c36d260c179cedd04b89fb46a NOTICE LICENSE)
  trawl_embed(trawl_lzf ${lzf_source}/lzf_c.c)
  trawl_folder(USES containers resp)
  # The release's header is for C alone.
  file(CONFIGURE OUTPUT lzf/lzf.h CONTENT "extern \"C\" {\n#include \"${lzf_source}/lzf.h\"\n}\n")
  target_include_directories(trawl_rdb SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/lzf)
endif()
