# twemproxy, spreading keys over three shards.
trawl:
  listen: 127.0.0.1:22121
  redis: true
  distribution: ketama
  hash: murmur
  # Keys with the same {tag} go to the same shard.
  hash_tag: "{}"
  timeout: 10000
  # Ejecting a shard that is down would send its keys to the others, where they would later be missed.
  auto_eject_hosts: false
  # Keys are placed by these names, so a shard can move to another address.
  servers:
    - 127.0.0.1:6381:1 shard-1
    - 127.0.0.1:6382:1 shard-2
    - 127.0.0.1:6383:1 shard-3
