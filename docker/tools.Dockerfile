# Debian's Sentinel and twemproxy, for failover.yaml and sharding.yaml.
FROM debian:bookworm-slim
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends nutcracker redis-sentinel \
 && rm -rf /var/lib/apt/lists/*
USER nobody
WORKDIR /tmp
