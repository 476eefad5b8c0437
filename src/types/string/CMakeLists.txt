trawl_folder(USES engine types/keys)
