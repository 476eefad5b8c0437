trawl_folder(USES persistence)
