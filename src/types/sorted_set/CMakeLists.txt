trawl_folder(USES types/keys types/set)
