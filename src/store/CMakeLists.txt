trawl_folder(USES config rdb)
