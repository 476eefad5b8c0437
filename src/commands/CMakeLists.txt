trawl_layer(commands USES persistence)
