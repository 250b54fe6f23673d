"""A Java program, and one run of it with or without the agent."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .moments import Moment
from .process import Failure, cause, run
from .tools import Tools


@dataclass(frozen=True)
class Program:
    name: str
    """Its name in the paper's Table 1."""
    arguments: tuple[str, ...]
    """What follows the JVM's options."""
    class_path: tuple[Path, ...] = ()
    dacapo: bool = False
    moment: Moment | None = None
    """`None` if its classes are not known. Its row of Table 1 is then of its largest sample."""

    @property
    def title(self) -> str:
        return f"DaCapo {self.name}" if self.dacapo else self.name

    @property
    def file_stem(self) -> str:
        return f"dacapo-{self.name}" if self.dacapo else self.name

    def overridden_by(self, classes: Path) -> "Program":
        return replace(self, class_path=(classes, *self.class_path))


@dataclass(frozen=True)
class Run:
    seconds: float
    outcome: str
    """The same in two runs whose output is the same."""
    snapshots: list[Path]


def launch(tools: Tools, program: Program, scratch: Path, agent_options: Sequence[str] | None = None) -> Run:
    """Runs in a new folder under `scratch`, since DaCapo wipes ./scratch. `None` means no agent."""
    folder = Path(tempfile.mkdtemp(prefix=f"{program.file_stem}-", dir=scratch))
    command: list[str | Path] = [tools.jdk.java, "-Djava.awt.headless=true"]
    if agent_options is not None:
        command.append(f"-agentpath:{tools.agent}={','.join(['out=snapshots', *agent_options])}")
    if program.class_path:
        command += ["-cp", ":".join(map(str, program.class_path))]
    done = run([*command, *program.arguments], folder)
    # The 2006 harness exits with 0 even when its validation fails.
    if program.dacapo and f"{program.name} PASSED" not in done.stderr + done.stdout:
        raise Failure(f"it did not pass its own validation: {cause(done.stderr + done.stdout)}")
    snapshots = sorted(folder.glob("snapshots/*.json.gz"))
    if agent_options is not None and not snapshots:
        raise Failure(f"the agent left no snapshot: {cause(done.stderr)}")
    return Run(done.seconds, "passed" if program.dacapo else done.stdout.strip(), snapshots)
