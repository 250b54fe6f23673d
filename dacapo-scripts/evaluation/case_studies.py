"""Applies the paper's two refactorings, and sets the measured saving against the predicted one."""

from dataclasses import dataclass
from pathlib import Path

from .harness import Harness
from .heapmap import HeapMap, short
from .moments import OWN, Moment
from .process import Failure
from .program import Program, launch
from .tools import Tools

TOLERANCE = 0.05


@dataclass(frozen=True)
class Step:
    change: str
    variant: str
    """A folder of java-harness/variants."""
    prediction: str
    """The member of the finding that predicts its saving."""
    paper_share: float


@dataclass(frozen=True)
class Study:
    type_name: str
    steps: tuple[Step, ...]


STUDIES = {
    "raytracer": Study(
        "rt.Face",
        (
            Step("`Point[4]` and its points become a `float[12]`", "face-floats", "first_step_bytes", 0.18),
            Step("and that becomes fields of `Face`", "face-inlined", "saving_bytes", 0.24),
        ),
    ),
    "chart": Study(
        "org.jfree.data.xy.XYDataItem",
        (Step("the two `Double`s become fields of `XYDataItem`", "flat-item", "saving_bytes", 0.25),),
    ),
}


@dataclass(frozen=True)
class Saving:
    program: str
    change: str
    method: str
    rank: int
    """The finding's place in the list, from 1."""
    heap_bytes: int
    predicted_bytes: int
    measured_bytes: int
    same_image: bool
    paper_share: float

    @property
    def holds(self) -> bool:
        error = abs(self.predicted_bytes - self.measured_bytes)
        return self.same_image and self.measured_bytes > 0 and error <= TOLERANCE * self.measured_bytes


def conduct(tools: Tools, harness: Harness, program: Program) -> list[Saving]:
    study, moment = STUDIES[program.name], OWN[program.name]
    outcome, before = _snapshot(tools, program, moment, harness.scratch)
    findings = before.findings(tools)
    finding = next((each for each in findings if each["type"] == study.type_name), None)
    savings = []
    for step in study.steps:
        if finding is None or step.prediction not in finding:
            raise Failure(f"no finding predicts {step.prediction} for {short(study.type_name)}")
        changed_outcome, after = _snapshot(tools, harness.variant(program, step.variant), moment, harness.scratch)
        savings.append(
            Saving(
                program=program.title,
                change=step.change,
                method=moment.method,
                rank=findings.index(finding) + 1,
                heap_bytes=before.bytes,
                predicted_bytes=finding[step.prediction],
                measured_bytes=before.bytes - after.bytes,
                same_image=changed_outcome == outcome,
                paper_share=step.paper_share,
            )
        )
    return savings


def _snapshot(tools: Tools, program: Program, moment: Moment, scratch: Path) -> tuple[str, HeapMap]:
    done = launch(tools, program, scratch, moment.options)
    return done.outcome, HeapMap.read(tools, done.snapshots[0])
