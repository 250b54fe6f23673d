"""Packs what has been built: archives, wheels, the jar, and their checksums."""

import hashlib
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from cargo import Built
from targets import CHECKOUT, DIST

LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]
NOTICES = "THIRD-PARTY-LICENSES"
COMPLETIONS = {
    "bash": "bash-completion/completions/heapabs",
    "zsh": "zsh/site-functions/_heapabs",
    "fish": "fish/vendor_completions.d/heapabs.fish",
    "powershell": "powershell/heapabs.ps1",
}


def place(source: Path, copy: Path, mode: int = 0o644) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, copy)
    copy.chmod(mode)


def write_shared(heapabs: Path, share: Path) -> None:
    """What every archive has under `share`. `heapabs` runs on this machine."""
    for shell, name in COMPLETIONS.items():
        (share / name).parent.mkdir(parents=True)
        (share / name).write_bytes(subprocess.check_output([heapabs, "completions", shell]))
    subprocess.run([heapabs, "man-pages", share / "man/man1"], check=True)
    shutil.copytree(CHECKOUT / "docs", share / "doc/heapabs/docs")
    for name in ["README.md", *LICENCES]:
        place(CHECKOUT / name, share / "doc/heapabs" / name)


def without_owner(member: tarfile.TarInfo) -> tarfile.TarInfo:
    member.uid = member.gid = 0
    member.uname = member.gname = "root"
    return member


def write_archive(built: Built, version: str, share: Path, notices: str) -> None:
    archive = built.target.archive(version)
    with tempfile.TemporaryDirectory() as staging:
        root = Path(staging, f"heapabs-{version}-{built.target.triple}")
        place(built.binary, root / "bin" / built.binary.name, 0o755)
        place(built.library, root / "lib" / built.library.name, 0o755)
        shutil.copytree(share, root / "share")
        (root / "share/doc/heapabs" / NOTICES).write_text(notices, encoding="utf-8")
        if built.target.is_windows:
            shutil.make_archive(str(archive.with_suffix("")), "zip", staging, root.name)
        else:
            with tarfile.open(archive, "w:gz", compresslevel=6) as tar:
                tar.add(root, root.name, filter=without_owner)


def write_wheel(built: Built, version: str, notices: str) -> None:
    """It has no Python in it: an installer puts what is in `scripts` on the PATH."""
    with tempfile.TemporaryDirectory() as staging:
        place(built.binary, Path(staging, f"heapabs-{version}.data/scripts", built.binary.name), 0o755)
        about = Path(staging, f"heapabs-{version}.dist-info")
        for name in LICENCES:
            place(CHECKOUT / name, about / "licenses" / name)
        (about / "licenses" / NOTICES).write_text(notices, encoding="utf-8")
        metadata = [
            "Metadata-Version: 2.4",
            "Name: heapabs",
            f"Version: {version}",
            "Summary: Finds what fills a JVM's heap",
            "License-Expression: MIT OR Apache-2.0",
            *(f"License-File: {name}" for name in [*LICENCES, NOTICES]),
            "Description-Content-Type: text/markdown",
            "",
            (CHECKOUT / "README.md").read_text(encoding="utf-8"),
        ]
        (about / "METADATA").write_text("\n".join(metadata), encoding="utf-8")
        tags = "".join(f"Tag: py3-none-{tag}\n" for tag in built.target.wheel_tag.split("."))
        (about / "WHEEL").write_text(f"Wheel-Version: 1.0\nGenerator: heapabs\nRoot-Is-Purelib: false\n{tags}")
        subprocess.run([sys.executable, "-m", "wheel", "pack", "-d", DIST, staging], check=True, stdout=subprocess.PIPE)


def write_jar(builds: list[Built]) -> None:
    with tempfile.TemporaryDirectory() as libraries:
        for built in builds:
            folder = (built.target.agent_from or built.target).jar_folder
            place(built.library, Path(libraries, str(folder), built.library.name))
        subprocess.run([CHECKOUT / "scripts/jar", libraries, DIST], check=True, stdout=subprocess.PIPE)


def write_checksums() -> None:
    """In the form that `sha256sum -c` reads."""
    files = sorted(DIST.glob("heapabs-*"))
    lines = [f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n" for file in files if file.is_file()]
    (DIST / "SHA256SUMS").write_text("".join(lines))
