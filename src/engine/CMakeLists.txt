trawl_folder(USES store)
