trawl_folder(USES engine features/acl types/hash types/keys types/list types/set types/sorted_set)
