find_package(OpenSSL REQUIRED)

trawl_layer(engine USES store resp LINKS OpenSSL::Crypto)
