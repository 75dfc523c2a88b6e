#!/usr/bin/env bash
# Tests the wheel in dist/ on each interpreter in PYTHONS, or else on one CPython of each supported
# version that pyenv or PATH has. Arguments go to pytest. A free-threaded interpreter cannot load that
# wheel, so it gets a build of its own.
set -euo pipefail
shopt -s nullglob
cd "$(dirname "$0")/.."
fail() { echo "$1" >&2 && exit 1; }

wheels=("$PWD"/dist/*.whl)
[ ${#wheels[@]} = 1 ] || fail "dist/ must hold one wheel: run 'make dist'"

# Prints such as 3.13, or 3.14t for a free-threaded build. Fails if the interpreter is not supported.
version_of() {
  "$1" -c 'import sys, sysconfig
assert sys.version_info >= (3, 10) and sys.implementation.name == "cpython"
is_free = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
assert sys.version_info >= (3, 14) or not is_free
print("%d.%d" % sys.version_info[:2] + "t" * is_free)' 2>/dev/null
}

# igraph has no free-threaded wheel, so the tests that need it are skipped there.
packages_without_igraph() {
  "$1" -c 'import os, tomllib
with open("pyproject.toml", "rb") as file:
    for name in tomllib.load(file)["project"]["optional-dependencies"]["test"]:
        if name != "igraph":
            print(name.replace("hallband", os.getcwd()))'
}

read -ra pythons <<<"${PYTHONS:-}"
if [ ${#pythons[@]} = 0 ]; then
  seen=" "
  for python in "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python3 python3 python3.{10..19}; do
    if version=$(version_of "$python") && [[ $seen != *" $version "* ]]; then
      pythons+=("$python") seen+="$version "
    fi
  done
fi
[ ${#pythons[@]} != 0 ] || fail "found no CPython 3.10 or later: name some in PYTHONS"
for python in "${pythons[@]}"; do
  version_of "$python" >/dev/null || fail "$python is not CPython 3.10 or later, or 3.14 if free-threaded"
done

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH
results=() status=0
for python in "${pythons[@]}"; do
  name=$(version_of "$python") packages=("${wheels[0]}[test]")
  [[ $name != *t ]] || mapfile -t packages < <(packages_without_igraph "$python")
  echo "== $name"
  if "$python" -m venv --clear "$scratch" &&
    "$scratch/bin/pip" install --quiet --no-compile --prefer-binary "${packages[@]}" &&
    "$scratch/bin/pytest" --quiet "$@"; then
    results+=("$name: passed")
  else
    results+=("$name: FAILED") status=1
  fi
done
printf '%s\n' "${results[@]}"
exit $status
