"""The figures that the paper reports."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Costs:
    """A row of Table 1."""

    objects: int
    nodes: int
    reduced_nodes: int
    abstraction_ms: float
    compare_ms: float
    merge_ms: float


TABLE_1 = {
    "raytracer": Costs(168_000, 48, 21, 1370, 40, 110),
    "antlr": Costs(12_000, 606, 201, 410, 30, 110),
    "chart": Costs(189_000, 198, 110, 3220, 90, 210),
    "fop": Costs(120_000, 531, 150, 2670, 110, 410),
    "luindex": Costs(2_000, 87, 36, 500, 10, 20),
    "pmd": Costs(178_000, 146, 28, 4110, 90, 150),
    "xalan": Costs(40_000, 451, 127, 2420, 70, 170),
}
