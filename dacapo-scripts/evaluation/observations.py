"""Looks in our maps for the structures that section 6.2 of the paper describes."""

import re
from dataclasses import dataclass

from .heapmap import HeapMap, Json, peak
from .program import Program

# A structure is hot if it retains this percentage of the heap: the paper's hottest colour.
HOT = 25
# The paper saw no waste in these three programs. We differ if a finding saves this percentage.
WASTEFUL = 5


@dataclass(frozen=True)
class Claim:
    structure: str
    classes: str
    """A pattern for the names of the classes that make it up, in the old release and the new."""


CLAIMS = {
    "antlr": Claim("`RuleSymbol`s", r"antlr\.RuleSymbol"),
    "fop": Claim("areas", r"org\.apache\.fop\.(layout|area)\.[\w.]*(Area|Space|Page|PageViewport)"),
    "pmd": Claim("syntax tree", r"net\.sourceforge\.pmd\.[\w.]*ast\.AST\w+"),
}


@dataclass(frozen=True)
class Observation:
    program: str
    name: str
    heap_bytes: int
    retained_bytes: int
    """What the structure's regions retain, as measured on the objects."""
    dominated_bytes: int
    """The size of those regions, and of the others that no root reaches without them."""
    classes: int
    """How many of its classes the largest of its regions has."""
    tree: list[str]
    """The labels of that region's main tree, if it has one."""
    back: list[str]
    saving_bytes: int
    """What the best finding in the heap would save."""

    def percent(self, size: int) -> float:
        """Rounded as the page shows it, so that a verdict agrees with the figure beside it."""
        return round(100 * size / self.heap_bytes, 1)

    @property
    def verdict(self) -> str:
        if not self.classes:
            return "absent"
        heat = "hot" if self.percent(self.retained_bytes) >= HOT else "not hot"
        return f"{heat}, {'wasteful' if self.percent(self.saving_bytes) >= WASTEFUL else 'lean'}"


def observe(program: Program, heap: HeapMap, findings: list[Json]) -> Observation:
    def members(node: Json) -> list[Json]:
        return [each for each in node["types"] if re.fullmatch(CLAIMS[program.name].classes, each["name"])]

    def count(types: list[Json]) -> int:
        return sum(peak(each["count"]) for each in types if not re.fullmatch(r"java\..*|.*\[\]", each["name"]))

    # A few of the classes may sit in a large region of others, which is another structure.
    regions = {node["id"]: node for node in heap.nodes if 2 * count(members(node)) > count(node["types"])}
    outermost = {number for number in regions if number not in heap.kept_alive_by(set(regions) - {number})}
    dominated, retained = heap.kept_alive_by(set(regions)), heap.retained
    main = max(regions.values(), key=lambda node: peak(node["bytes"]), default=None)
    trees = [shape for shape in main["shapes"] if shape["shape"] == "tree"] if main else []
    return Observation(
        program=program.title,
        name=program.name,
        heap_bytes=heap.bytes,
        retained_bytes=sum(retained.get(number, peak(regions[number]["bytes"])) for number in outermost),
        dominated_bytes=sum(peak(node["bytes"]) for node in heap.nodes if node["id"] in dominated),
        classes=len(members(main)) if main else 0,
        tree=trees[0]["labels"] if trees else [],
        back=trees[0].get("back", []) if trees else [],
        saving_bytes=max((each["saving_bytes"] for each in findings), default=0),
    )
