# A cluster of one node, on 127.0.0.1:7000: docker compose -f docker/cluster.yaml up
name: trawl-cluster

services:
  node:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    network_mode: host
    volumes:
      - ../conf:/conf:ro
    command: trawl-server /conf/cluster.conf
