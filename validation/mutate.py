"""Makes each pruning rule and bound one too strong in turn, and expects a Rust test to fail.

All mutations go into one build of a scratch copy, each behind a switch that is read at run time.
Each is also asked for certificates of its wrong answers, which the checker must reject.
Steps of the band factorisations are made wrong in the same way.
"""

from __future__ import annotations

import argparse
import functools
import json
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

from band_mutations import BAND_MUTATIONS
from mutations import MUTATIONS

ROOT = Path(__file__).parent.parent
SCRATCH = ROOT / "target/mutants"
TEST_SECONDS = 300
PROOF_SECONDS = 60
_SWITCH = """
fn is_mutant(name: &str) -> bool {
    static CHOSEN: std::sync::OnceLock<String> = std::sync::OnceLock::new();
    CHOSEN.get_or_init(|| std::env::var("HALLBAND_MUTANT").unwrap_or_default()) == name
}
"""


def mutated_sources() -> dict[Path, str]:
    """By their paths under `rust`."""
    sources = {}
    files = [("search", file, mutations) for (file, _), mutations in MUTATIONS.items()]
    for crate, file, mutations in files + [("band", *each) for each in BAND_MUTATIONS.items()]:
        path = Path(crate, "src", file)
        text = (ROOT / "rust" / path).read_text(encoding="utf-8")
        for rule, sound, too_strong, followed_by in mutations:
            if text.count(sound + followed_by) != 1:
                raise ValueError(f"{file}: {sound + followed_by!r} must occur exactly once")
            test = f'crate::is_mutant("{file}: {rule}")'
            switched = f"(if {test} {{ {too_strong} }} else {{ {sound} }})"
            text = text.replace(sound + followed_by, switched + followed_by)
        sources[path] = text
    return sources


def write_mutants() -> None:
    shutil.rmtree(SCRATCH / "rust", ignore_errors=True)
    shutil.copytree(ROOT / "rust", SCRATCH / "rust")
    for name in ("Cargo.toml", "Cargo.lock"):
        shutil.copy(ROOT / name, SCRATCH)
    for path, text in mutated_sources().items():
        (SCRATCH / "rust" / path).write_text(text, encoding="utf-8")
    for crate in ("search", "band"):
        with (SCRATCH / "rust" / crate / "src/lib.rs").open("a", encoding="utf-8") as library:
            library.write(_SWITCH)


@functools.cache
def build(crate: str) -> list[str]:
    """The test programs, which must pass without any mutation."""
    command = ["cargo", "test", "--no-run", "--tests", "-p", crate, "--message-format=json"]
    built = subprocess.run(command, cwd=SCRATCH, stdout=subprocess.PIPE, text=True, check=False)
    messages = [json.loads(line) for line in built.stdout.splitlines()]
    if built.returncode:
        reports = (each["message"] for each in messages if "message" in each)
        sys.exit("".join(report["rendered"] for report in reports if report["level"] == "error"))
    programs = [each["executable"] for each in messages if each.get("executable")]
    if failed := first_failure(programs, "", []):
        sys.exit(f"{failed} fails without any mutation")
    return programs


def first_failure(programs: list[str], mutant: str, selection: list[str]) -> str | None:
    environment = os.environ | {"HALLBAND_MUTANT": mutant}
    for program in programs:
        with subprocess.Popen(
            [program, *selection], env=environment, stdout=subprocess.PIPE, text=True
        ) as run:
            timer = threading.Timer(TEST_SECONDS, run.kill)
            timer.start()
            failed = next((line for line in run.stdout or [] if line.endswith("FAILED\n")), None)
            timer.cancel()
            run.kill()
        if failed:
            return failed.split()[1]
    return None


def rejected_certificates(program: str, mutant: str) -> int | None:
    """How many wrong refutations the mutant writes, or None if it hangs or aborts meanwhile."""
    command = [program, "--ignored", "--nocapture", "wrong_refutations_are_rejected"]
    environment = os.environ | {"HALLBAND_MUTANT": mutant}
    try:
        output = subprocess.check_output(command, env=environment, text=True, timeout=PROOF_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    except subprocess.CalledProcessError as error:
        if "FAILED" in error.output:
            sys.exit(f"{mutant}: the checker accepts a wrong refutation")
        return None
    return int(output.split(" wrong refutations")[0].split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the mutations whose name has one")
    words, tried, survivors, rejected = parser.parse_args().words or [""], 0, 0, []
    write_mutants()
    for (file, likeliest), mutations in MUTATIONS.items():
        for name in (f"{file}: {mutation.rule}" for mutation in mutations):
            if any(word in name for word in words):
                programs = build("hallband-search")
                # The checker notices an unsound step even where the answer stays right.
                groups = [likeliest, "certificates::"]
                selections = [*([each] for each in groups), [f"--skip={each}" for each in groups]]
                failures = (first_failure(programs, name, each) for each in selections)
                failed = next(filter(None, failures), None)
                count = rejected_certificates(programs[0], name)
                rejected.append(count or 0)
                proofs = "hangs or aborts when asked" if count is None else f"{count} rejected"
                print(f"{name}: {failed or 'SURVIVES'}; certificates: {proofs}", flush=True)
                tried, survivors = tried + 1, survivors + (failed is None)
    for file, mutations in BAND_MUTATIONS.items():
        for name in (f"{file}: {mutation.rule}" for mutation in mutations):
            if any(word in f"band/{name}" for word in words):
                failed = first_failure(build("hallband-band"), name, [])
                print(f"band/{name}: {failed or 'SURVIVES'}", flush=True)
                tried, survivors = tried + 1, survivors + (failed is None)
    print(f"{tried - survivors} of {tried} caught")
    print(f"{sum(map(bool, rejected))} wrote {sum(rejected)} false certificates, all rejected")
    sys.exit(survivors > 0)


if __name__ == "__main__":
    main()
