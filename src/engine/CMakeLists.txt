trawl_layer(engine USES store resp)
