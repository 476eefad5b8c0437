trawl_layer(commands USES scripting)
