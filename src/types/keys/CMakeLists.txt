trawl_folder(USES engine features/cluster)
