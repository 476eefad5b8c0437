trawl_folder(USES engine features/scripting)
