"""Looks in our maps for the structures that section 6.2 of the paper describes."""

import re
from dataclasses import dataclass

from .heapmap import HeapMap, Json, peak
from .program import Program

# A structure is seen if it keeps this share of the heap alive: the paper's hottest colour.
HOT = 0.25
# The paper saw no waste in these three programs. We differ if the findings in the structure add up to this share.
WASTEFUL = 0.05


@dataclass(frozen=True)
class Claim:
    structure: str
    classes: str
    """A pattern for the names of the classes that make it up, in the old release and the new."""
    paper: str


CLAIMS = {
    "antlr": Claim(
        "`RuleSymbol`s",
        r"antlr\.RuleSymbol",
        "`RuleSymbol`s dominate about 72% of the heap, and nothing is worth refactoring.",
    ),
    "fop": Claim(
        "area classes",
        r"org\.apache\.fop\.(layout|area)\.[\w.]*(Area|Page|PageViewport)",
        "The hot region is the laid-out document (`WordArea`, `TableArea`), and does not lend itself to refactoring.",
    ),
    "pmd": Claim(
        "`AST` classes",
        r"net\.sourceforge\.pmd\.[\w.]*ast\.AST\w+",
        "The hot region is the syntax tree: over 10 MB in more than 50 types, a tree through `children` with a back "
        "pointer in `parent`, and no poor use of memory.",
    ),
}


@dataclass(frozen=True)
class Observation:
    program: str
    name: str
    heap_bytes: int
    kept_bytes: int
    """What the regions with these classes keep alive, themselves included."""
    classes: int
    """How many of them the largest of those regions has."""
    tree: list[str]
    """The labels of that region's main tree, if it has one."""
    back: list[str]
    waste_bytes: int
    """What the findings in the regions kept alive would save."""

    @property
    def is_seen(self) -> bool:
        return self.kept_bytes >= HOT * self.heap_bytes

    @property
    def is_wasteful(self) -> bool:
        return self.waste_bytes >= WASTEFUL * self.heap_bytes


def observe(program: Program, heap: HeapMap, findings: list[Json]) -> Observation:
    def members(node: Json) -> list[Json]:
        return [each for each in node["types"] if re.fullmatch(CLAIMS[program.name].classes, each["name"])]

    regions = [node for node in heap.nodes if members(node)]
    kept = heap.kept_alive_by({node["id"] for node in regions})
    main = max(regions, key=lambda node: sum(peak(each["bytes"]) for each in members(node)), default=None)
    trees = [shape for shape in main["shapes"] if shape["shape"] == "tree"] if main else []
    return Observation(
        program=program.title,
        name=program.name,
        heap_bytes=heap.bytes,
        kept_bytes=sum(peak(node["bytes"]) for node in heap.nodes if node["id"] in kept),
        classes=len(members(main)) if main else 0,
        tree=trees[0]["labels"] if trees else [],
        back=trees[0].get("back", []) if trees else [],
        waste_bytes=sum(each["saving_bytes"] for each in findings if each["node"] in kept),
    )
