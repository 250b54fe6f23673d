"""What an evaluation found, and the folder that holds it."""

import json
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .case_studies import Saving
from .measure import Measurement
from .observations import Observation
from .process import BadInput

FIGURES = "results.json"


@dataclass
class Results:
    setting: dict[str, str]
    dacapo_release: str | None = None
    dacapo_lacks: list[str] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    savings: list[Saving] = field(default_factory=list)
    observations: list[Observation] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    """Why each thing failed."""

    def json(self) -> str:
        programs = {
            each.program.title: {
                **asdict(each.costs),
                **asdict(each.agreement),
                **asdict(each.overhead),
                "whole_heap_bytes": each.whole.bytes,
                "findings": each.findings,
            }
            for each in self.measurements
        }
        figures = {
            "setting": self.setting,
            "dacapo": {"release": self.dacapo_release, "lacks": self.dacapo_lacks},
            "programs": programs,
            "case_studies": [asdict(each) for each in self.savings],
            "observations": [asdict(each) for each in self.observations],
            "failures": self.failures,
        }
        return json.dumps(figures, indent=1, ensure_ascii=False) + "\n"


def check_folder(folder: Path) -> None:
    """Makes sure, before the long part, that the results can go there and that nothing else is lost to them."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        is_foreign = any(folder.iterdir()) and not (folder / FIGURES).is_file()
    except OSError as error:
        raise BadInput(f"cannot use {folder} ({error.strerror}); name another folder with --out") from None
    if is_foreign:
        raise BadInput(f"{folder} holds files that are not results; name a new or empty folder with --out")


def publish(staged: Path, folder: Path) -> None:
    """Replaces the results in `folder`. Files of other kinds stay."""
    for stale in (*folder.glob("snapshots/*.json.gz"), *folder.glob("pictures/*.svg")):
        stale.unlink()
    shutil.copytree(staged, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
