name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  version:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - name: Check that the tag is the version in CMakeLists.txt
        run: grep -F "project(trawl VERSION ${GITHUB_REF_NAME#v} " CMakeLists.txt

  ci:
    needs: version
    uses: ./.github/workflows/ci.yml

  packages:
    needs: ci
    runs-on: ubuntu-24.04
    container: debian:bookworm
    steps:
      - run: apt-get update -qq && apt-get install -qq --no-install-recommends ca-certificates git python3
      - uses: actions/checkout@v4
      - run: scripts/package x86_64 aarch64
      - uses: actions/upload-artifact@v4
        with:
          name: packages
          path: dist

  # With the variable TRAWL_IMAGE, such as "<registry>/<owner>/trawl", and the secrets REGISTRY_USER and
  # REGISTRY_PASSWORD, the image is pushed there. Without it, each tag is an OCI archive in the release.
  image:
    needs: ci
    runs-on: ubuntu-24.04
    env:
      IMAGE: ${{ vars.TRAWL_IMAGE }}
    steps:
      - uses: actions/checkout@v4
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      - name: Log in
        if: env.IMAGE != ''
        env:
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: printenv REGISTRY_PASSWORD | docker login --username "$REGISTRY_USER" --password-stdin "${IMAGE%%/*}"
      # The tags differ only in their last layer, so the server is compiled once for each architecture.
      - name: Build each tag
        run: |
          version=${GITHUB_REF_NAME#v}
          name=${IMAGE:-trawl}
          mkdir dist
          for preset in latest=any 7=redis-7.4 8=redis-8.8 valkey=valkey-9.1; do
            tag=${preset%=*}
            fixed_tag=$version-$tag
            fixed_tag=${fixed_tag%-latest}
            output=type=oci,dest=dist/trawl-image-$fixed_tag.tar
            [ -z "$IMAGE" ] || output=type=registry
            docker buildx build --file docker/Dockerfile --platform linux/amd64,linux/arm64 \
              --build-arg "EMULATE=${preset#*=}" --tag "$name:$tag" --tag "$name:$fixed_tag" --output "$output" .
          done
      - uses: actions/upload-artifact@v4
        if: env.IMAGE == ''
        with:
          name: image
          path: dist

  release:
    needs: [packages, image]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - name: Make a draft release, for its owner to publish
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --repo "$GITHUB_REPOSITORY" --draft --generate-notes
