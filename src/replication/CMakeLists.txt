trawl_layer(replication USES persistence)
