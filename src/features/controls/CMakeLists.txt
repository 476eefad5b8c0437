trawl_folder(USES engine features/persistence features/transactions)
