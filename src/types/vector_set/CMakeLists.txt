trawl_folder(USES engine)
