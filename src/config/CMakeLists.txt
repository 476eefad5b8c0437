trawl_layer(config USES base)
