trawl_folder(USES types/keys)
