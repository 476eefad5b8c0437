trawl_folder(USES types/hash types/keys types/list types/set types/sorted_set)
