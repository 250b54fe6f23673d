"""Runs other programs, and turns their failures into one line."""

import os
import re
import shutil
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

TIMEOUT_SECONDS = 900

# These would add options, perhaps a second agent, to every JVM that is measured.
_JVM_OPTION_VARIABLES = ("JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS")


class BadInput(Exception):
    """The evaluation cannot start. The message names the cause and the remedy."""


class Failure(Exception):
    """One measurement failed. The others go on."""


@dataclass(frozen=True)
class Finished:
    stdout: str
    stderr: str
    seconds: float


def require(tool: str, remedy: str, folder: Path | None = None) -> Path:
    """The path of a tool, from `folder` if given and else from PATH."""
    found = shutil.which(tool, path=folder)
    if found is None:
        raise BadInput(f"{tool} is not in {folder or 'PATH'}; {remedy}")
    return Path(found).absolute()


def run(
    command: Sequence[str | Path],
    folder: Path | None = None,
    exit_codes: Sequence[int] = (0,),
    timeout: float = TIMEOUT_SECONDS,
) -> Finished:
    name = Path(command[0]).name
    environment = {key: value for key, value in os.environ.items() if key not in _JVM_OPTION_VARIABLES}
    start = time.perf_counter()
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        raise Failure(f"{name} did not end within {timeout:g} s") from None
    except OSError as error:
        raise Failure(f"cannot start {name}: {error.strerror}") from None
    if done.returncode not in exit_codes:
        raise Failure(f"{name} exited with {done.returncode}: {cause(done.stderr + done.stdout)}")
    return Finished(done.stdout, done.stderr, time.perf_counter() - start)


def cause(output: str) -> str:
    """The line of a program's output that most likely says what went wrong."""
    lines = [line.strip() for line in output.splitlines() if line.strip()]
    telling = [line for line in lines if re.search("error|exception|failed", line, re.IGNORECASE)]
    return (telling[0] if telling else lines[-1] if lines else "no output")[:300]
