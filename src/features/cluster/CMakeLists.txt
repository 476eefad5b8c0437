trawl_folder(USES engine features/blocking features/controls features/persistence features/pubsub features/replication
                  features/transactions)
