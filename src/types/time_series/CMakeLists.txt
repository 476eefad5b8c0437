trawl_folder(USES engine features/acl)
