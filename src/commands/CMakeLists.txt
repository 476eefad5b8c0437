trawl_layer(commands USES replication)
