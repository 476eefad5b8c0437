trawl_folder(USES scripting)
