trawl_folder(USES engine types/keys types/sorted_set)
