find_path(ASIO_INCLUDE_DIR asio.hpp)
if(ASIO_INCLUDE_DIR)
  trawl_credit(Asio libasio-dev)
else()
  trawl_download(asio URL "https://downloads.sourceforge.net/project/asio/asio/1.22.1%20%28Stable%29/asio-1.22.1.tar.bz2"
    SHA256 6874d81a863d800ee53456b1cafcdd1abf38bbbf54ecf295056b053c0d7115ce NOTICE LICENSE_1_0.txt)
  set(ASIO_INCLUDE_DIR ${asio_source}/include)
endif()

trawl_folder(USES engine LINKS Threads::Threads OpenSSL::SSL)
target_include_directories(trawl_net SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
target_compile_definitions(trawl_net PUBLIC ASIO_NO_DEPRECATED ASIO_DISABLE_CO_AWAIT)
# OpenSSL's macros would put this folder's path in the code, which then differs from one checkout to the next.
target_compile_definitions(trawl_net PRIVATE OPENSSL_NO_FILENAMES)
