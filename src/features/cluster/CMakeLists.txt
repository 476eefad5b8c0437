trawl_folder(USES engine features/persistence features/replication features/transactions)
