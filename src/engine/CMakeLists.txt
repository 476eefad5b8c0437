find_package(OpenSSL REQUIRED)

trawl_folder(USES store LINKS OpenSSL::Crypto)
