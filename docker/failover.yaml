# A primary, two replicas and three Sentinels: docker compose -f docker/failover.yaml up
# They share the host's network, so that the addresses which Sentinel gives out work for clients on the host.
name: trawl-failover

x-trawl: &trawl
  build:
    context: ..
    dockerfile: docker/Dockerfile
  user: redis
  network_mode: host
  volumes:
    - ../conf:/conf:ro

x-tools: &tools
  build:
    context: .
    dockerfile: tools.Dockerfile
  network_mode: host
  volumes:
    - ../conf:/conf:ro

services:
  primary:
    <<: *trawl
    command: >-
      sh -c 'test -e server.conf || cat /conf/failover/server.conf >server.conf;
      exec trawl-server server.conf --port 6379'
  replica-1:
    <<: *trawl
    command: >-
      sh -c 'test -e server.conf || cat /conf/failover/server.conf /conf/failover/replica.conf >server.conf;
      exec trawl-server server.conf --port 6380'
  replica-2:
    <<: *trawl
    command: >-
      sh -c 'test -e server.conf || cat /conf/failover/server.conf /conf/failover/replica.conf >server.conf;
      exec trawl-server server.conf --port 6381'
  sentinel-1:
    <<: *tools
    command: >-
      sh -c 'test -e sentinel.conf || cat /conf/failover/sentinel.conf >sentinel.conf;
      exec redis-sentinel sentinel.conf --port 26379'
  sentinel-2:
    <<: *tools
    command: >-
      sh -c 'test -e sentinel.conf || cat /conf/failover/sentinel.conf >sentinel.conf;
      exec redis-sentinel sentinel.conf --port 26380'
  sentinel-3:
    <<: *tools
    command: >-
      sh -c 'test -e sentinel.conf || cat /conf/failover/sentinel.conf >sentinel.conf;
      exec redis-sentinel sentinel.conf --port 26381'
