#!/usr/bin/env bash
# Builds the wheels for macOS on Linux, into dist/macos. Zig links them, so Apple's SDK is not needed.
set -euo pipefail
cd "$(dirname "$0")/.."
. validation/cross-rust.sh
require micromamba:micromamba cc:gcc
use_rust

# The probe of free memory links three of the system's libraries. Empty stubs let the linker record their
# names, and their symbols are looked up when the wheel is loaded.
stub() {
  mkdir -p "$(dirname "$cross/stubs/$1")"
  printf '%s\n' '--- !tapi-tbd' 'tbd-version: 4' 'targets: [x86_64-macos, arm64-macos]' "install-name: $2" ... \
    >"$cross/stubs/$1.tbd"
}
stub libobjc /usr/lib/libobjc.A.dylib
for name in CoreFoundation IOKit; do
  stub $name.framework/$name /System/Library/Frameworks/$name.framework/Versions/A/$name
done
export RUSTFLAGS="-L $cross/stubs -L framework=$cross/stubs"

rm -rf dist/macos
for triple in aarch64-apple-darwin x86_64-apple-darwin; do
  maturin build --release --locked --zig --target $triple -Z build-std --out dist/macos
done
