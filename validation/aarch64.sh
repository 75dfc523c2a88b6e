#!/usr/bin/env bash
# Tests for 64-bit ARM under emulation, on Debian: the Rust tests, the wheel's vector instructions,
# and the demo from the wheel. Arguments filter the Rust tests, and then nothing else is run.
# It installs nothing on the host: all that it fetches or builds stays in target/aarch64.
set -euo pipefail
cd "$(dirname "$0")/.."
triple=aarch64-unknown-linux-gnu
work=$PWD/target/aarch64
root=$work/sysroot
python=$(command -v "${PYTHON:-python3}")

has_std() { [ -d "$("$1" --print target-libdir --target $triple 2>/dev/null)" ]; }
missing=()
if ! has_std rustc; then
  PATH=/usr/bin:$PATH
  has_std rustc && [ -x /usr/bin/cargo ] || missing+=(rustc-web cargo-web libstd-rust-web-dev:arm64)
fi
command -v aarch64-linux-gnu-gcc >/dev/null || missing+=(gcc-aarch64-linux-gnu)
[ -f /usr/aarch64-linux-gnu/lib/libc.so ] || missing+=(libc6-dev-arm64-cross)
command -v qemu-aarch64 >/dev/null || missing+=(qemu-user)
if [ ${#missing[@]} != 0 ] || ! apt-cache show python3-minimal:arm64 >/dev/null 2>&1; then
  echo "First run, as root:"
  echo "  dpkg --add-architecture arm64 && apt-get update"
  [ ${#missing[@]} = 0 ] || echo "  apt-get install --no-remove --no-install-recommends ${missing[*]}"
  exit 1
fi >&2

if [ ! -e "$root/complete" ]; then
  echo "== unpacking the arm64 Python, since installing it would replace the host's"
  rm -rf "$root" && mkdir -p "$root/debs"
  apt-cache depends --recurse --important {python3-minimal,libpython3-stdlib,libstdc++6}:arm64 |
    grep -E '^(lib|python|zlib).*:arm64$' | (cd "$root/debs" && xargs apt-get download -qq)
  for deb in "$root"/debs/*.deb; do dpkg-deb --extract "$deb" "$root"; done
  touch "$root/complete"
fi

# This CPU has only the first version of the instruction set, as the wheel must assume.
export QEMU_CPU=cortex-a72 QEMU_LD_PREFIX=$root CARGO_TARGET_DIR=$work
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$PWD/validation/qemu-runner.sh

echo "== the Rust tests"
# QEMU 7.2 keeps 250 kB for each thread that has ended, and this test starts too many for that.
cargo test --locked --workspace --exclude hallband-bindings --target $triple --no-fail-fast -- \
  --skip a_stop_at_any_poll_never_gives_a_wrong_answer "$@"
[ $# = 0 ] || exit 0

echo "== the wheel, with symbols that name their type arguments"
[ -x "$work/tools/bin/pip" ] || "$python" -m venv "$work/tools"
"$work/tools/bin/pip" install --quiet maturin
rm -rf "$work/dist" "$work/site"
CARGO_PROFILE_RELEASE_STRIP=false RUSTFLAGS="-C symbol-mangling-version=v0" "$work/tools/bin/maturin" \
  build --release --locked --target $triple --compatibility linux --out "$work/dist"
version=$(readlink "$root/usr/bin/python3")
"$work/tools/bin/pip" install --quiet --no-compile --only-binary :all: --target "$work/site" \
  --python-version "${version#python}" --platform={linux,manylinux2014,manylinux_2_28}_aarch64 "$work"/dist/*.whl

echo "== NEON in the hot loops"
validation/neon.sh "$work/site/hallband/_core.abi3.so"

echo "== the demo"
PYTHONHOME=$root/usr PYTHONPATH=$work/site qemu-aarch64 "$root/usr/bin/python3" -s -W error -m hallband demo
