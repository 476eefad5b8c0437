trawl_folder(USES engine features/acl features/persistence features/scripting features/transactions)
