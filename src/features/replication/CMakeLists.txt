trawl_folder(USES engine features/blocking features/persistence features/scripting features/transactions)
