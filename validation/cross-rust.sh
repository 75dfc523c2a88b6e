# Sourced by the scripts that build for Windows and macOS. It provides `require`, and `use_rust`, which
# puts a Rust from conda-forge and maturin on the path. Both are kept under target/cross.
cross=$PWD/target/cross
rust_version=1.96

# Each argument is COMMAND:PACKAGE. Names the packages whose commands are missing, and exits.
require() {
  local missing=() pair
  for pair in "$@"; do command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}"); done
  [ ${#missing[@]} = 0 ] && return
  echo "First install: ${missing[*]}" >&2
  exit 1
}

use_rust() {
  if [ ! -e "$cross/complete-$rust_version" ]; then
    rm -rf "$cross/rust" "$cross/tools"
    micromamba create --quiet --yes --prefix "$cross/rust" --channel conda-forge {rust,rust-src}=$rust_version
    "${PYTHON:-python3}" -m venv "$cross/tools"
    "$cross/tools/bin/pip" install --quiet "maturin[zig]"
    touch "$cross/complete-$rust_version"
  fi
  export PATH=$cross/tools/bin:$cross/rust/bin:$PATH CARGO_TARGET_DIR=$cross/build
  # This lets `-Z build-std` build the standard library for another system from its source.
  export RUSTC_BOOTSTRAP=1
}
