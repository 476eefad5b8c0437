trawl_layer(resp USES base)
