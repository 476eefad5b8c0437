trawl_folder(USES engine features/replication)
