#!/usr/bin/env bash
# Builds the Windows wheel with MinGW, into dist/windows, and runs pytest on it under Wine. Arguments go
# to pytest. Everything else that it fetches or builds stays in target/cross.
set -euo pipefail
cd "$(dirname "$0")/.."
. validation/cross-rust.sh
require micromamba:micromamba cc:gcc "wine:wine wine64" x86_64-w64-mingw32-gcc:gcc-mingw-w64-x86-64-win32
use_rust
# Before 3.13, Dask's `distributed` hangs under Wine while it calibrates its clock.
version=3.13
python=$cross/python-$version
# NumPy aborts with Wine's own C library, so Microsoft's, which comes with Python, goes first.
export WINEPREFIX=$cross/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml="

echo "== the wheel"
rm -rf dist/windows
maturin build --release --locked --target x86_64-pc-windows-gnu -Z build-std --out dist/windows

install() {
  pip install --quiet --no-compile --upgrade --target "$python/Lib/site-packages" \
    --platform win_amd64 --python-version $version --only-binary :all: "$@"
}
wheels=(dist/windows/*.whl)
if [ ! -e "$python/complete" ]; then
  echo "== Python $version for Windows, and Wine's files"
  rm -rf "$python"
  micromamba create --quiet --yes --prefix "$python" --platform win-64 --channel conda-forge python=$version
  # pip follows the markers of the host, so it leaves out what only Windows needs.
  install "${wheels[0]}[test]" colorama tzdata
  # `platform` would ask WMI through a function that Wine 8 lacks. It manages without this module.
  rm "$python/DLLs/_wmi.pyd"
  wineboot --init && wine winecfg -v win10
  system=$WINEPREFIX/drive_c/windows/system32
  if [ ! -e "$system/bcryptprimitives.dll" ]; then
    x86_64-w64-mingw32-gcc -shared validation/process_prng.c -o "$system/bcryptprimitives.dll" -ladvapi32
  fi
  touch "$python/complete"
fi
install --no-deps "${wheels[0]}"

echo "== pytest"
unset PYTHONPATH
export WINEPATH=$python/Library/bin
# Python under Wine fails to start if its streams are files, so they are all pipes.
true | wine "$python/python.exe" -m pytest -p no:cacheprovider "$@" 2>&1 | cat
