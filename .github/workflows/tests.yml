name: tests

on:
  push:
    branches: ["**"]
  pull_request:
  workflow_dispatch:
  # A tag is tested by the workflow that publishes it.
  workflow_call:

permissions:
  contents: read

concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
        with:
          # .ci/check-dist installs from a clone of this checkout.
          fetch-depth: 0
      - uses: actions/setup-python@v7
        with:
          # The oldest NumPy that the metadata allows has no wheels for a later one.
          python-version: "3.11"
          cache: pip
      - uses: ./.github/actions/rust
        with:
          # This is the oldest that Cargo.toml allows.
          version: "1.95.0"
      - run: bash .ci/run

  rust:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: ./.github/actions/rust
      - run: cargo test --locked --workspace --exclude hallband-bindings --no-fail-fast

  pytest:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, windows-latest]
        # The oldest that the metadata allows, and the newest release.
        python: ["3.10", "3.x"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - uses: ./.github/actions/rust
      # As in `make test`, the build keeps the debug assertions.
      - run: python -m pip install --config-settings=build-args="--config .cargo/assertions.toml --locked" ".[test]"
      - run: python -m pytest
