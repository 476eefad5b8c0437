trawl_folder(USES engine features/pubsub LINKS OpenSSL::Crypto)
