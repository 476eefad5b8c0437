find_path(ASIO_INCLUDE_DIR asio.hpp REQUIRED)
find_package(OpenSSL 3 REQUIRED)

trawl_folder(USES engine LINKS Threads::Threads OpenSSL::SSL)
target_include_directories(trawl_net SYSTEM PUBLIC ${ASIO_INCLUDE_DIR})
target_compile_definitions(trawl_net PUBLIC ASIO_NO_DEPRECATED ASIO_DISABLE_CO_AWAIT)
