trawl_folder(USES types/keys types/sorted_set)
