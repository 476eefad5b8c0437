trawl_folder(USES commands)
