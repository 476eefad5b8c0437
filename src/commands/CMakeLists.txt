trawl_folder(USES replication)
