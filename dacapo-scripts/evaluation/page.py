"""The results as Markdown. Whatever it says of a measurement, it computes from it."""

from collections.abc import Iterable, Sequence

from .case_studies import STUDIES, TOLERANCE, Saving
from .heapmap import short
from .measure import DENSE_SAMPLES, Measurement
from .observations import CLAIMS, HOT, WASTEFUL, Observation
from .paper import TABLE_1, Costs
from .results import FIGURES, Results

# Smaller findings are in the JSON only.
NOTABLE_SHARE = 0.02
FINDINGS_PER_PROGRAM = 3


def page(results: Results) -> str:
    sections = [
        _opening(results),
        _failures(results.failures),
        _table_1(results.measurements),
        _overhead(results.measurements),
        _case_studies(results.savings),
        _observations(results.observations),
        _waste(results.measurements),
    ]
    return "\n\n".join(section.strip() for section in sections if section) + "\n"


def _opening(results: Results) -> str:
    dacapo = "No DaCapo was given."
    if results.dacapo_release:
        lacks = f" This copy lacks {', '.join(results.dacapo_lacks)}." if results.dacapo_lacks else ""
        dacapo = f"Rows named DaCapo are the benchmarks of its release {results.dacapo_release}.{lacks}"
    return f"""# Evaluation

The evaluation of *Abstracting Runtime Heaps for Program Understanding* (Marron, Sanchez, Su and Fähndrich), repeated
with heapabs. [One command](../dacapo-scripts/README.md) writes this folder; [{FIGURES}]({FIGURES}) has the figures
unrounded.

{_table(["Setting", "Value"], results.setting.items())}

Rows with a plain name are [our own programs](../java-harness/README.md): a re-creation of the raytracer, and workloads
on the libraries that the benchmarks use. {dacapo}"""


def _failures(failures: dict[str, str]) -> str:
    return f"## Failed\n\n{_table(['What', 'Why'], failures.items())}" if failures else ""


def _table_1(measurements: list[Measurement]) -> str:
    def cells(costs: Costs) -> list[str]:
        counts = [f"{count:,}" for count in (costs.objects, costs.nodes, costs.reduced_nodes)]
        return counts + [_ms(time) for time in (costs.abstraction_ms, costs.compare_ms, costs.merge_ms)]

    def row(each: Measurement) -> list[str]:
        pairs = zip(cells(each.costs), cells(TABLE_1[each.program.name]), strict=True)
        stem = each.program.file_stem
        files = f"[picture](pictures/{stem}.svg), [snapshot](snapshots/{stem}.json.gz)"
        return [each.program.title, *(f"**{ours}** ({papers})" for ours, papers in pairs), files]

    heading = ["Program", "Objects", "Nodes", "Reduced", "Abstraction, ms", "Compare, ms", "Merge, ms", "Largest heap"]
    return f"""## Table 1: sizes and times

**Ours**, with the paper's figure in brackets.

{_table(heading, map(row, measurements))}

Snapshots use `roots=params`: a method's parameters and the program's statics, as in the paper. They come from the runs
of the next table, from one more that aims at {DENSE_SAMPLES} evenly spaced samples, and from the method of a program's
case study. Objects, nodes and abstraction time are maxima over the snapshots kept. Abstraction includes the walk of the
heap. Compare and merge are timed on the two largest graphs, without reading the files.

Why the figures differ from the paper's:

- **The programs.** The paper ran SPEC JVM98 and DaCapo translated to .NET. Our own programs have other inputs and, but
  for ANTLR, much newer libraries, so the DaCapo rows are the closer match.
- **Objects.** We count a library's internals too, such as each string's array and each map's nodes. Sampling also meets
  other methods in each run, and a method's parameters decide what is reached.
- **Nodes.** Each constant in a static field is a region, so nodes grow with the classes loaded and not with the data.
  The reduced view groups the statics of each class.
- **Times.** Native code on today's hardware is set against C# on the hardware of the paper's day."""


def _overhead(measurements: list[Measurement]) -> str:
    def row(each: Measurement) -> list[str]:
        cost = each.overhead
        times = [f"{cost.plain_seconds:.2f}", f"{cost.agent_seconds:.2f}"]
        slowdown = f"{cost.agent_seconds / cost.plain_seconds:.2f}×"
        return [each.program.title, *times, slowdown, _ms(cost.longest_pause_ms), str(cost.snapshots)]

    heading = ["Program", "Alone, s", "With the agent, s", "Slowdown", "Longest pause, ms", "Snapshots"]
    return f"""## Cost of sampling

The paper reports a slowdown of 20× to 100×, and 2 to 10 snapshots a run.

{_table(heading, map(row, measurements))}

The agent runs with `roots=params` and its default budget. Times are medians of whole runs, JVM start included, taken in
turn with and without it. The pause is the longest among the snapshots kept."""


def _case_studies(savings: list[Saving]) -> str:
    def row(each: Saving) -> list[str]:
        error = f"{each.predicted_bytes / each.measured_bytes - 1:+.2%}" if each.measured_bytes else "no saving"
        sizes = [f"{size:,}" for size in (each.heap_bytes, each.predicted_bytes, each.measured_bytes)]
        share = f"**{each.measured_bytes / each.heap_bytes:.0%}** ({each.paper_share:.0%})"
        image = "identical" if each.same_image else "DIFFERENT"
        return [each.program, each.change, str(each.rank), *sizes, error, share, image]

    if not savings:
        return ""
    heading = ["Program", "Change", "Finding no.", "Heap, B", "Predicted, B", "Measured, B", "Error", "Saved", "Image"]
    methods = " and ".join(f"`{method}`" for method in dict.fromkeys(each.method for each in savings))
    return f"""## Case studies

{_table(heading, map(row, savings))}

The heap is what the paper's roots reach at the first call of {methods}. The prediction is that of `heapabs findings` on
the unchanged program. The measurement is how much smaller the same snapshot is with the
[changed class](../java-harness/variants), and the images are compared by a checksum of their pixels. The command fails
if an error is over {TOLERANCE:.0%} or an image differs.

The paper's share is in brackets. It counts 4 bytes of overhead an object, where this JVM has a larger header and
padding."""


def _observations(observations: list[Observation]) -> str:
    if not observations:
        return ""
    parts = [
        f"""## What the paper saw in antlr, fop and pmd

We look at the largest whole heap of each program. A structure counts as hot if its regions keep {HOT:.0%} of that heap
alive, and as wasteful if the findings in it would save {WASTEFUL:.0%}."""
    ]
    for name, claim in CLAIMS.items():
        if lines := [_observation(each) for each in observations if each.name == name]:
            parts.append(f"**{name}.** The paper: {claim.paper}\n\n" + "\n".join(lines))
    return "\n\n".join(parts)


def _observation(each: Observation) -> str:
    structure = CLAIMS[each.name].structure
    if not each.classes:
        return f"- {each.program}: **not seen**. The heap that was sampled has no {structure}."
    verdict = ("hot" if each.is_seen else "present but not hot") + (
        ", wasteful" if each.is_wasteful else ", not wasteful"
    )
    shape = f"is a tree through {_labels(each.tree)}" if each.tree else "is no tree"
    if each.back:
        shape += f", with back pointers in {_labels(each.back)}"
    return (
        f"- {each.program}: **{verdict}**. The regions with {structure} keep {_mb(each.kept_bytes)} alive, "
        f"{each.kept_bytes / each.heap_bytes:.0%} of the heap. The largest has {each.classes} of these classes and "
        f"{shape}. Findings there would save {each.waste_bytes / each.heap_bytes:.0%} of the heap."
    )


def _waste(measurements: list[Measurement]) -> str:
    in_paper = {study.type_name for study in STUDIES.values()}
    rows = []
    for each in measurements:
        heap = each.whole.bytes
        notable = [finding for finding in each.findings if finding["saving_bytes"] >= NOTABLE_SHARE * heap]
        for finding in notable[:FINDINGS_PER_PROGRAM]:
            saving = f"{_mb(finding['saving_bytes'])} ({finding['saving_bytes'] / heap:.0%})"
            known = "yes" if finding["type"] in in_paper else "**no**"
            subject = f"{finding['kind']}: `{short(finding['type'])}`"
            rows.append([each.program.title, _mb(heap), saving, subject, _plain(finding["advice"]), known])
        if not notable:
            rows.append([each.program.title, _mb(heap), "", "none", "", ""])
    return f"""## Waste found

The top findings that save {NOTABLE_SHARE:.0%} or more of the largest whole heap (`roots=all`), with no method named.
Outside the case studies, the savings are predictions that we have not applied.

{_table(["Program", "Heap", "Saves", "Finding", "Advice", "In the paper"], rows)}"""


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _plain(text: str) -> str:
    """Keeps the names from a heap from being read as Markdown or as mathematics."""
    return "".join(f"\\{letter}" if letter in "\\`*_[]<$" else letter for letter in text)


def _labels(labels: list[str], most: int = 4) -> str:
    named = ", ".join(f"`{label}`" for label in labels[:most])
    return named if len(labels) <= most else f"{named} and {len(labels) - most} more"


def _ms(time: float) -> str:
    return f"{time:,.0f}" if time >= 10 else f"{time:.1f}" if time >= 1 else f"{time:.2f}"


def _mb(size: int) -> str:
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"
