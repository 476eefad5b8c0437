trawl_folder(USES base)
