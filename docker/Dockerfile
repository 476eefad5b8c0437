# From the top of the repository: docker build -f docker/Dockerfile -t trawl .

ARG BASE=debian:bookworm-slim

FROM ${BASE} AS build
WORKDIR /trawl
COPY scripts/build-packages.txt scripts/
RUN apt-get update -qq && DEBIAN_FRONTEND=noninteractive xargs -a scripts/build-packages.txt \
    apt-get install -qq --no-install-recommends -o Dpkg::Options::=--force-unsafe-io busybox redis-tools
COPY . .
RUN cmake --preset release -DTRAWL_BUILD_TESTS=OFF \
 && cmake --build --preset release --parallel "$(nproc)" \
 && cmake --install build/release --component server --strip \
 && sh docker/assemble-root /rootfs

FROM scratch
COPY --from=build /rootfs/ /
ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin
# In the environment rather than the command, so that they hold for any command and any setting overrides them.
ARG EMULATE=any
ENV TRAWL_DEFAULTS="--bind * -::* --protected-mode no --dir /data --test-controls yes --emulate ${EMULATE}"
VOLUME /data
WORKDIR /data
EXPOSE 6379
HEALTHCHECK --interval=5s --timeout=10s --start-period=30s --retries=6 CMD ["trawl-healthcheck"]
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["redis-server"]
