#!/usr/bin/env bash
# Checks that the hot loops use vectors, in the extension that aarch64.sh has built.
set -euo pipefail
listing=$(mktemp)
trap 'rm -f "$listing"' EXIT
aarch64-linux-gnu-objdump --disassemble --demangle --no-show-raw-insn "$1" >"$listing"
status=0

# expect FUNCTION INSTRUCTION LEAST: there is such a function, and each has so many of these.
expect() {
  awk -v name="$1" -v instruction="\t$2" -v least="$3" '
    />:$/ { inside = $0 ~ name; if (inside) counts[at = $1] = 0 }
    inside && $0 ~ instruction { counts[at]++ }
    END {
      for (at in counts) if (!found++ || counts[at] < fewest) fewest = counts[at]
      printf "%s %s: %s\n", (fewest >= least ? "ok    " : "FAILED"), name,
        (found ? fewest " of" instruction ", at least " least : "no such function")
      exit fewest < least
    }' "$listing" || status=1
}

# The portable kernel is inlined there too, but it has neither of the last two instructions.
hall='hall::pieces::Advance'
expect "$hall" 'cnt\tv.*16b' 40
expect "$hall" 'addp\tv.*16b' 10
expect "$hall" 'addv\th.*8h' 10

multiply_add='fml[as]\tv'
expect 'neon::run.*cholesky::factor::(AllRows|SharedRow)<f(32|64), 8>' "$multiply_add" 48
expect 'neon::run.*cholesky::solve::Substitution<f(32|64), 8, 8>' "$multiply_add" 48
expect 'neon::run.*lu::front::Elimination<f(32|64), 8>' "$multiply_add" 48
expect 'neon::run.*lu::front::Elimination<.*Complex<f64>, 4>' "$multiply_add" 48

expect '<<hallband_search[a-z:]*Barycentre as .*Refiner>::step::.closure' 'fmul\tv.*4s' 8
expect 'Repair<.*::best_swap' 'fmul\tv.*4s' 4
exit $status
