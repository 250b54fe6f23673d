name: Test and release

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"
  CARGO_INCREMENTAL: "0"
  PYTHONUTF8: "1"

defaults:
  run:
    shell: bash

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-java@v5
        with: { distribution: temurin, java-version: "17" }
      - uses: mamba-org/setup-micromamba@v2
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: .ci/run

  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-java@v5
        with: { distribution: temurin, java-version: "17" }
      - name: Install Rust for every target
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
          rustup target add {x86_64,aarch64}-{unknown-linux-gnu,unknown-linux-musl,apple-darwin} x86_64-pc-windows-gnullvm
      - run: scripts/release all
      - name: Record the results that every other system must match
        run: scripts/check-platforms --reference reference archive wheel static
      - uses: actions/upload-artifact@v4
        with:
          name: release
          path: |
            dist
            reference

  check:
    needs: build
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
        java: ["17", "25"]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 45
    steps:
      # Cargo cannot install from a shallow clone.
      - uses: actions/checkout@v5
        with: { fetch-depth: 0 }
      - uses: actions/download-artifact@v5
        with: { name: release }
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: ${{ matrix.java }}
      - uses: actions/setup-python@v6
        with: { python-version: "3.13" }
      - run: python release/check.py --reference reference archive wheel
      - name: Build it there, and check that too
        if: matrix.java == '25'
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal
          python release/check.py --reference reference cargo-install

  alpine:
    needs: build
    strategy:
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v5
        with: { name: release }
      - run: >
          docker run --rm --volume "$PWD:/heapabs" --workdir /heapabs python:3.13-alpine
          python release/check.py --reference reference archive wheel

  release:
    if: github.ref_type == 'tag'
    needs: [test, check, alpine]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with: { name: release }
      - name: Refuse a tag that is not the version
        run: test -f "dist/heapabs-${GITHUB_REF_NAME#v}.jar"
      - name: Draft the release
        run: gh release create "$GITHUB_REF_NAME" dist/* --draft --verify-tag --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
