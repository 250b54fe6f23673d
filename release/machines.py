"""The machines that a release is checked on: how each gets heapabs and a JVM, and how it starts them."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import targets
from cargo import TARGET_FOLDER
from targets import CHECKOUT, OLDEST_GLIBC, Target

Words = Sequence[str | Path]
DOWNLOADS = TARGET_FOLDER / "platforms"


class Lacking(Exception):
    """This computer cannot play that machine."""


@dataclass
class Machine:
    heapabs: Words
    # As heapabs names it there. None if the machine has no JVM.
    java: str | None
    # What starts a program of that machine here.
    launcher: Words = ()
    environment: dict[str, str] = field(default_factory=dict)
    is_windows: bool = sys.platform == "win32"
    # The checks that it cannot run, each with the reason.
    unable: dict[str, str] = field(default_factory=dict)


def run(*command: str | Path, folder: Path | None = None, environment: dict[str, str] | None = None) -> str:
    return subprocess.check_output(command, cwd=folder, env={**os.environ, **(environment or {})}, encoding="utf-8")


def program(name: str, package: str) -> str:
    found = shutil.which(name)
    if not found:
        raise Lacking(f"it needs {name}; install {package}")
    return found


def built(file: Path, target: Target) -> Path:
    if not file.is_file():
        raise Lacking(f"there is no dist/{file.name}; run `scripts/release {target.triple}`")
    return file


def unpacked(target: Target, folder: Path) -> Path:
    shutil.unpack_archive(built(target.archive(targets.version()), target), folder / "unpacked")
    return next((folder / "unpacked").glob(f"*/bin/{target.binary_name}"))


def once(name: str, fill: Callable[[Path], object]) -> Path:
    """A folder that is kept from one run to the next."""
    folder, mark = DOWNLOADS / name, DOWNLOADS / f"{name}.complete"
    if not mark.exists():
        shutil.rmtree(folder, ignore_errors=True)
        DOWNLOADS.mkdir(parents=True, exist_ok=True)
        fill(folder)
        mark.touch()
    return folder


def from_conda(name: str, platform: str, *packages: str) -> Path:
    def create(folder: Path) -> None:
        micromamba = program("micromamba", "it from conda-forge")
        run(micromamba, "create", "-qy", "-p", folder, "--platform", platform, "-c", "conda-forge", *packages)

    return once(name, create)


def own_java() -> str | None:
    return shutil.which("java")


def archive(folder: Path) -> Machine:
    return Machine([unpacked(targets.of_this_machine(), folder)], own_java())


def wheel(folder: Path) -> Machine:
    target, scripts = targets.of_this_machine(), "Scripts" if sys.platform == "win32" else "bin"
    file = built(target.wheel(targets.version()), target)
    run(sys.executable, "-m", "venv", folder / "venv")
    run(folder / "venv" / scripts / "pip", "install", "--quiet", "--no-index", file)
    return Machine([folder / "venv" / scripts / target.binary_name], own_java())


def cargo_install(folder: Path) -> Machine:
    """It builds the last commit."""
    run(program("cargo", "Rust"), "install", "--locked", "--root", folder, "--git", CHECKOUT.as_uri(), "heapabs")
    return Machine([folder / "bin" / targets.of_this_machine().binary_name], own_java())


def sandbox(folder: Path, *more: str | Path) -> Words:
    """Starts a program that sees none of this computer's libraries."""
    shared = ["--dev", "/dev", "--bind", "/proc", "/proc", "--bind", "/tmp", "/tmp", "--bind", folder, folder]
    return [program("bwrap", "bubblewrap"), "--die-with-parent", *map(str, shared), *more]


def old_glibc(folder: Path) -> Machine:
    heapabs = unpacked(targets.linux("x86_64"), folder)
    conda = from_conda("old-glibc", "linux-64", f"sysroot_linux-64={OLDEST_GLIBC}", "openjdk=21")
    libraries = conda / "x86_64-conda-linux-gnu/sysroot/lib64"
    launcher = sandbox(folder, "--ro-bind", libraries, "/lib64", "--ro-bind", conda, conda)
    unable = {"through_a_script": "there is no shell"}
    return Machine([heapabs], str(conda / "lib/jvm/bin/java"), launcher, unable=unable)


def no_libc(folder: Path) -> Machine:
    return Machine([unpacked(targets.static("x86_64"), folder)], None, sandbox(folder))


def static(folder: Path) -> Machine:
    return Machine([unpacked(targets.static("x86_64"), folder)], own_java())


def unpack_arm_jvm(root: Path) -> None:
    """Debian's, through an apt with lists of its own, so that this computer's packages stay as they are."""
    state = root / "apt"
    for name in ("lists/partial", "archives/partial"):
        (state / name).mkdir(parents=True)
    (state / "status").touch()
    settings = ["APT::Architecture=arm64", "APT::Architectures=arm64", "APT::Sandbox::User=root"]
    settings += [f"Dir::State={state}", f"Dir::State::status={state}/status", f"Dir::Cache={state}"]
    apt = [program("apt-get", "Debian"), "-qq", *(f"-o{setting}" for setting in settings)]
    # One source that cannot be reached need not matter.
    subprocess.run([*apt, "update"], check=False)
    run(*apt, "install", "--download-only", "--no-install-recommends", "default-jre-headless")
    for package in state.glob("archives/*.deb"):
        run("dpkg-deb", "--extract", package, root)
    shutil.rmtree(state)
    for link in [path for path in root.rglob("*") if path.is_symlink() and path.readlink().is_absolute()]:
        goal = root / link.readlink().relative_to("/")
        link.unlink()
        link.symlink_to(goal)
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")


def under_qemu(target: Target, folder: Path) -> Machine:
    heapabs, qemu = unpacked(target, folder), program("qemu-aarch64-static", "qemu-user-static")
    root = once("arm-jvm", unpack_arm_jvm)
    emulator = [qemu, "-L", str(root)]
    # An ARM program cannot start another by itself, unless the kernel has been told of qemu.
    script = folder / "java"
    command = shlex.join([*emulator, str(root / "usr/lib/jvm/default-java/bin/java")])
    script.write_text(f'#!/bin/sh\nexec {command} "$@"\n', encoding="utf-8")
    script.chmod(0o755)
    return Machine([*emulator, heapabs], str(script), unable={"out_of_memory": "heapabs cannot start itself there"})


def wine(folder: Path) -> Machine:
    heapabs, launcher = unpacked(targets.WINDOWS, folder), program("wine", "wine and wine64")
    # Without the overrides, Wine offers to download Mono and Gecko.
    environment = {"WINEPREFIX": str(DOWNLOADS / "wine"), "WINEDEBUG": "-all", "WINEDLLOVERRIDES": "mscoree,mshtml="}

    def make_prefix(prefix: Path) -> None:
        run(launcher, "wineboot", "--init", environment=environment)
        library = prefix / "drive_c/windows/system32/bcryptprimitives.dll"
        if not library.exists():
            compiler = program("x86_64-w64-mingw32-gcc", "gcc-mingw-w64-x86-64-win32")
            run(compiler, "-shared", "-o", library, Path(__file__).with_name("bcryptprimitives.c"), "-ladvapi32")

    once("wine", make_prefix)
    # JDK 21 crashes in Wine 8 when it lists the network's interfaces, as it does to make a temporary file.
    java = from_conda("windows-jdk-17", "win-64", "openjdk=17") / "Library/lib/jvm/bin/java.exe"
    return Machine([heapabs], "Z:" + str(java).replace("/", "\\"), [launcher], environment, is_windows=True)


# Each gets a new folder outside the checkout.
MACHINES: dict[str, Callable[[Path], Machine]] = {
    "archive": archive,
    "wheel": wheel,
    "old-glibc": old_glibc,
    "static": static,
    "no-libc": no_libc,
    "qemu": lambda folder: under_qemu(targets.linux("aarch64"), folder),
    "qemu-static": lambda folder: under_qemu(targets.static("aarch64"), folder),
    "wine": wine,
    "cargo-install": cargo_install,
}
