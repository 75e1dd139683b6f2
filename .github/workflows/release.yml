# Builds and tests a prebuild on each platform, and attaches one tarball with all of them to the tag.
name: Release
on:
  push:
    tags: ["v*"]
  workflow_dispatch:
permissions:
  contents: read
env:
  BUILD_AND_TEST: npm ci --ignore-scripts && npm run build && npx vitest run --project main reference parity binding

jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
        libc: [glibc, musl]
        include:
          # An older glibc, so that the prebuild loads on more systems.
          - { libc: glibc, image: "node:20-bullseye", setup: "true" }
          - { libc: musl, image: "node:20-alpine", setup: "apk add g++ make python3" }
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - run: docker run --rm -v "$PWD:/toland" -w /toland ${{ matrix.image }} sh -c "${{ matrix.setup }} && $BUILD_AND_TEST"
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}-${{ matrix.libc }}
          path: prebuilds

  desktop:
    strategy:
      fail-fast: false
      matrix:
        runner: [macos-15, macos-15-intel, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: ${{ env.BUILD_AND_TEST }}
        shell: bash
      - uses: actions/upload-artifact@v4
        with:
          name: prebuild-${{ matrix.runner }}
          path: prebuilds

  pack:
    needs: [linux, desktop]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # These are newer than the sources, so packing does not build over them.
      - uses: actions/download-artifact@v4
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm ci --ignore-scripts && npm pack
      - if: github.ref_type == 'tag'
        run: gh release create "$GITHUB_REF_NAME" toland-*.tgz --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
