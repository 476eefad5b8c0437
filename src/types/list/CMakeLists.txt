trawl_folder(USES engine features/blocking types/keys)
