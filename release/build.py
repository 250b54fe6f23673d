"""Builds a release into dist/: an archive and a wheel for each target, the jar, and checksums."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import cargo
import packages
import targets
from targets import DIST, TARGETS, Target


def chosen_targets() -> tuple[list[Target], bool]:
    """This machine's comes first, since it writes the manual pages. The flag says whether they were named."""
    known = {target.triple: target for target in TARGETS}
    parser = argparse.ArgumentParser(
        "scripts/release",
        description=__doc__,
        epilog=f"The targets are {', '.join(known)}.",
    )
    parser.add_argument(
        "target",
        nargs="*",
        help="a target to build besides this machine's, or `all`; it is an error if one cannot be built "
        "[default: each that Rust has a standard library for]",
    )
    names = parser.parse_args().target
    for name in names:
        if name != "all" and name not in known:
            parser.error(f"there is no target {name}; the targets are {', '.join(known)}")
    host = targets.of_this_machine()
    if host not in TARGETS or host.is_windows:
        parser.error("a release is built on Linux or macOS, on x86-64 or ARM64; here, use `cargo install --path cli`")
    others = TARGETS if not names or "all" in names else [known[name] for name in names]
    return list(dict.fromkeys([host, *others])), bool(names)


def lack_of(target: Target) -> str | None:
    lacking = [part.triple for part in (target.agent_from, target) if part and not cargo.can_build(part)]
    return f"Rust has no standard library for it; run `rustup target add {' '.join(lacking)}`" if lacking else None


def main() -> int:
    wanted, are_named = chosen_targets()
    left_out = {target.triple: "it was not named" for target in TARGETS if target not in wanted}
    lacks = {target.triple: lack for target in wanted if (lack := lack_of(target))}
    for triple, lack in lacks.items():
        if are_named or triple == wanted[0].triple:
            print(f"Cannot build {triple}: {lack}", file=sys.stderr)
            return 2
    left_out |= lacks

    builds, has_failed = [], False
    for target in wanted:
        if target.triple not in left_out:
            print(f"== {target.triple}", flush=True)
            try:
                builds.append(cargo.build(target))
            except subprocess.CalledProcessError:
                if not builds:
                    raise
                left_out[target.triple], has_failed = "its build failed; the cause is above", True

    print("== Packing", flush=True)
    DIST.mkdir(exist_ok=True)
    # Files of an earlier release would get into the checksums.
    for earlier in DIST.glob("heapabs-*"):
        if earlier.is_file():
            earlier.unlink()
    version = targets.version()
    with tempfile.TemporaryDirectory() as folder:
        share = Path(folder, "share")
        packages.write_shared(builds[0].binary, share)
        for built in builds:
            notices = cargo.notices(built.target)
            packages.write_archive(built, version, share, notices)
            packages.write_wheel(built, version, notices)
    if all(map(shutil.which, ["mvn", "javadoc", "jar"])):
        packages.write_jar(builds)
    else:
        left_out["the jar"] = "it needs Maven and a JDK on PATH"
    packages.write_checksums()

    print("== Built")
    for file in sorted(DIST.iterdir()):
        print(f"{file.stat().st_size / 1e6:6.1f} MB  dist/{file.name}")
    if left_out:
        print("== Left out")
        for name, reason in left_out.items():
            print(f"{name}: {reason}")
    return 2 if has_failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except subprocess.CalledProcessError as error:
        print(f"This failed, and the cause is above: {' '.join(map(str, error.cmd))}", file=sys.stderr)
        sys.exit(2)
