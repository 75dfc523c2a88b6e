#!/usr/bin/env bash
# Cargo's runner in aarch64.sh. Some tests start the checker, and Linux cannot run that unless an
# emulator is registered with it. So this script takes the checker's place, and runs a copy.
set -euo pipefail
checker=$CARGO_TARGET_DIR/aarch64-unknown-linux-gnu/debug/hallband-check

if [ "${0##*/}" = hallband-check ]; then
  set -- "$0.aarch64" "$@"
elif [ -f "$checker" ] && [ ! -L "$checker" ]; then
  cp "$checker" "$checker.aarch64"
  ln -sf "$0" "$checker"
fi
# Some versions of QEMU keep memory for every thread that has ended. Fail before the host does.
ulimit -d 8000000
case $1 in
  # For the same reason, each test gets a process of its own.
  */deps/*)
    qemu-aarch64 "$@" --list | sed -n 's/: test$//p' |
      xargs --no-run-if-empty --max-args 1 --max-procs "$(nproc)" qemu-aarch64 "$1" --exact
    ;;
  *) exec qemu-aarch64 "$@" ;;
esac
