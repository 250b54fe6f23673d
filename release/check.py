"""Installs the release in dist/ outside the checkout, and uses it on each machine that this computer can play."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import checks
import targets
from checks import DUMP, Desk, Failed, Seen
from machines import MACHINES, Lacking, Machine, program, run
from targets import CHECKOUT, DIST

# The first machine's results are the ones that the others must match.
FIRST = "archive"
EXPECTED = "expected.json"
CHECKS = {check.__name__: check for check in [*checks.WITHOUT_JVM, *checks.WITH_JVM]}
PROGRAMS = [
    "java-harness/raytracer/rt/*.java",
    "walkthrough/Shop.java",
    "testkit/java/agent/Chain.java",
    "testkit/java/**/Rest.java",
    "release/java/check/*.java",
]


def write_inputs(folder: Path) -> None:
    jar = DIST / f"heapabs-{targets.version()}.jar"
    if not jar.is_file():
        raise Lacking(f"there is no dist/{jar.name}; run scripts/release")
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(jar, folder / "heapabs.jar")
    sources = [source for pattern in PROGRAMS for source in CHECKOUT.glob(pattern)]
    javac = [program("javac", "a JDK"), "-g", "-Xlint:all", "-Werror", "--release", "17", "-encoding", "UTF-8"]
    run(*javac, "-cp", jar, "-d", folder / "classes", *sources)
    dumping = ["-Xmx16m", "-XX:+HeapDumpOnOutOfMemoryError", f"-XX:HeapDumpPath={DUMP}"]
    subprocess.run(["java", *dumping, "-cp", "classes", "Shop", "100000"], cwd=folder, capture_output=True, check=False)


def check_on(machine: Machine, folder: Path, expected: dict[str, Seen], skipped: list[str]) -> bool:
    """Whether every check passed. A result that `expected` lacks is added to it."""
    has_passed = True
    for name, check in CHECKS.items():
        start = time.monotonic()
        reason = "there is no JVM" if check in checks.WITH_JVM and not machine.java else machine.unable.get(name)
        if reason or name in skipped:
            print(f"  not run  {name}: {reason or 'skipped'}")
            continue
        try:
            seen = check(Desk(machine, folder))
            for key, value in expected.setdefault(name, seen).items():
                checks.expect(seen[key] == value, f"{key} gives\n{seen[key]}\nand on the first machine\n{value}")
            print(f"  passed   {name} ({time.monotonic() - start:.0f} s)", flush=True)
        except (Failed, OSError, subprocess.TimeoutExpired) as failure:
            print(f"  FAILED   {name}: {failure}", flush=True)
            has_passed = False
    return has_passed


def check_all(names: list[str], are_named: bool, reference: Path, skipped: list[str]) -> int:
    if (reference / EXPECTED).exists():
        expected = json.loads((reference / EXPECTED).read_text())
    else:
        write_inputs(reference)
        expected, names = {}, list(dict.fromkeys([FIRST, *names]))
    verdicts = {}
    for name in names:
        print(f"== {name}", flush=True)
        with tempfile.TemporaryDirectory(prefix="heapabs check ", ignore_cleanup_errors=True) as temporary:
            try:
                machine = MACHINES[name](Path(temporary))
            except Lacking as lack:
                if not expected:
                    raise
                verdicts[name] = f"{'FAILED' if are_named else 'left out'}: {lack}"
                continue
            shutil.copytree(reference, temporary, dirs_exist_ok=True)
            has_passed = check_on(machine, Path(temporary), expected, skipped if expected else [])
        verdicts[name] = "passed" if has_passed else "FAILED"
        if not (reference / EXPECTED).exists():
            if not has_passed:
                break
            (reference / EXPECTED).write_text(json.dumps(expected, indent=1))
    print("== In all")
    for name, verdict in verdicts.items():
        print(f"{name}: {verdict}")
    return int(any(verdict.startswith("FAILED") for verdict in verdicts.values()))


def main() -> int:
    parser = argparse.ArgumentParser("scripts/check-platforms", description=__doc__)
    parser.add_argument("machine", nargs="*", help=f"any of {', '.join(MACHINES)} [default: all but cargo-install]")
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="DIR",
        help="a folder for the inputs and this computer's results; if it has them, those are the ones to match",
    )
    parser.add_argument(
        "--skip",
        action="append",
        default=[],
        choices=CHECKS,
        help="a check to leave out, except where the results to match are made",
    )
    arguments = parser.parse_args()
    for name in set(arguments.machine) - set(MACHINES):
        parser.error(f"there is no machine {name}; the machines are {', '.join(MACHINES)}")
    names = arguments.machine or [name for name in MACHINES if name != "cargo-install"]
    with tempfile.TemporaryDirectory() as temporary:
        try:
            reference = Path(arguments.reference or temporary).resolve()
            return check_all(names, bool(arguments.machine), reference, arguments.skip)
        except (Lacking, subprocess.CalledProcessError) as error:
            print(f"Cannot check the release: {error}", file=sys.stderr)
            return 2


if __name__ == "__main__":
    sys.exit(main())
