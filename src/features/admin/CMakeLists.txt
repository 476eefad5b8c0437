trawl_folder(USES features/modules engine features/acl features/blocking features/cluster features/memory features/persistence features/replication)
