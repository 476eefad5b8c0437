trawl_layer(containers USES base)
