trawl_folder(USES features/modules engine features/acl features/blocking features/cluster features/controls features/memory features/persistence features/replication)
