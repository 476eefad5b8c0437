# Three shards behind twemproxy, which listens on 127.0.0.1:22121: docker compose -f docker/sharding.yaml up
name: trawl-sharding

x-trawl: &trawl
  build:
    context: ..
    dockerfile: docker/Dockerfile
  user: redis
  network_mode: host
  volumes:
    - ../conf:/conf:ro

services:
  shard-1:
    <<: *trawl
    command: trawl-server /conf/sharding/shard.conf --port 6381
  shard-2:
    <<: *trawl
    command: trawl-server /conf/sharding/shard.conf --port 6382
  shard-3:
    <<: *trawl
    command: trawl-server /conf/sharding/shard.conf --port 6383
  proxy:
    build:
      context: .
      dockerfile: tools.Dockerfile
    network_mode: host
    volumes:
      - ../conf:/conf:ro
    command: >-
      /usr/sbin/nutcracker --conf-file /conf/sharding/nutcracker.yml --output /dev/stderr --pid-file nutcracker.pid
      --stats-addr 127.0.0.1 --stats-port 22222
