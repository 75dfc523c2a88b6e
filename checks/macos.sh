#!/usr/bin/env bash
# Builds the wheels for macOS on Linux, into dist/macos. Zig links them, so Apple's SDK is not needed.
set -euo pipefail
cd "$(dirname "$0")/.."
. checks/cross-rust.sh
require micromamba:micromamba cc:gcc
use_rust

rm -rf dist/macos
for triple in aarch64-apple-darwin x86_64-apple-darwin; do
  maturin build --release --locked --zig --target $triple --out dist/macos
done
