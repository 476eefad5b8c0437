trawl_folder(USES engine features/acl features/blocking features/cluster features/memory features/persistence features/replication)
