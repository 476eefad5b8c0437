trawl_folder(USES types/string)
