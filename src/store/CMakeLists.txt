trawl_layer(store USES containers config)
