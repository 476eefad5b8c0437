trawl_folder(USES engine types/string)
