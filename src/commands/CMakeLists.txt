trawl_layer(commands USES engine)
