"""The results as Markdown. Every figure and verdict is in a table, and the paragraphs are the same in each run."""

from collections.abc import Iterable, Sequence

from .case_studies import STUDIES, TOLERANCE, Saving
from .heapmap import short
from .measure import Measurement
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
        _moments(results.measurements),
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

    heading = ["Program", "Objects", "Nodes", "Reduced", "Abstraction, ms", "Compare, ms", "Merge, ms", "Heap"]
    return f"""## Table 1: sizes and times

**Ours**, with the paper's figure in brackets.

{_table(heading, map(row, measurements))}

Each row is of what the paper's roots reach, a method's parameters and the program's statics, at [a fixed
call](#where-table-1-is-taken). Abstraction includes the walk of the heap. Compare and merge are timed against the
largest graph that sampling from those roots gave, without reading the files.

Why the figures differ from the paper's:

- **The programs.** The paper ran SPEC JVM98 and DaCapo translated to .NET. Our own programs have other inputs and, but
  for ANTLR, much newer libraries, so the DaCapo rows are the closer match.
- **Objects.** We count a library's internals too, such as each string's array and each map's nodes. The paper gives the
  largest of its samples, and we give one call.
- **Nodes.** Each constant in a static field is a region, so nodes grow with the classes loaded and not with the data.
  The reduced view groups the statics of each class.
- **Times.** Native code on today's hardware is set against C# on the hardware of the paper's day."""


def _moments(measurements: list[Measurement]) -> str:
    def row(each: Measurement) -> list[str]:
        moment, agreement = each.program.moment, each.agreement
        place = [f"`{'.'.join(moment.method.split('.')[-2:])}`", str(moment.call)] if moment else ["sampled", ""]
        spread = f"{agreement.spread:.1%}" if len(agreement.objects_by_run) > 1 else "one run"
        return [each.program.title, *place, spread, f"{agreement.most_objects_sampled:,}"]

    heading = ["Program", "Method", "Call", "Runs differ by", "Most objects in a sample"]
    return f"""### Where Table 1 is taken

{_table(heading, map(row, measurements))}

A method's parameters decide what is reached, so the largest sample from those roots varies from run to run. A fixed
call does not. Each comes at the end of the phase that builds the program's largest structure. DaCapo's xalan is the
exception: its eight threads race, so it is taken before they start, and holds the compiled stylesheet.

The runs are compared by their objects and their nodes, and the larger difference is given. The last column is from one
run that samples with `roots=params`."""


def _overhead(measurements: list[Measurement]) -> str:
    def row(each: Measurement) -> list[str]:
        cost = each.overhead
        times = [f"{cost.plain_seconds:.2f}", f"{cost.agent_seconds:.2f}"]
        slowdown = f"{cost.agent_seconds / cost.plain_seconds:.2f}×"
        largest = ", ".join(f"{size / 1e6:.1f}" for size in cost.largest_bytes)
        return [each.program.title, *times, slowdown, _ms(cost.longest_pause_ms), str(cost.snapshots), largest]

    heading = ["Program", "Alone, s", "With the agent, s", "Slowdown", "Longest pause, ms", "Snapshots", "Largest, MB"]
    return f"""## Cost of sampling

The paper reports a slowdown of 20× to 100×, and 2 to 10 snapshots a run.

{_table(heading, map(row, measurements))}

The agent has no options, so it maps the whole heap, and spends [the budget of a short
run](../docs/agent.md#the-budget) on finding the peak. Times are medians of whole runs, JVM start included, taken in
turn with and without it. The pause is the longest among the snapshots kept. The last column has the largest
snapshot of each run."""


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
    def row(each: Observation) -> list[str]:
        sizes = (each.retained_bytes, each.dominated_bytes, each.saving_bytes)
        retained, dominated, saving = (f"{each.percent(size):.1f}%" for size in sizes)
        structure = [CLAIMS[each.name].structure, str(each.classes), _labels(each.tree), _labels(each.back)]
        figures = [_mb(each.retained_bytes), f"**{retained}**", dominated, saving]
        return [each.program, *structure, *figures, each.verdict]

    if not observations:
        return ""
    heading = ["Program", "Structure", "Classes", "Tree through", "Back pointers", "Retains", "Of the heap"]
    heading += ["By regions alone", "Best finding saves", "Verdict"]
    return f"""## What the paper saw in antlr, fop and pmd

{_table(heading, map(row, observations))}

These are the heaps of Table 1. A structure is the regions that consist mostly of its classes, and it retains the sum of
what each of those retains as a set of objects. It is hot from {HOT}% of the heap, the paper's hottest colour. A heap is
wasteful if one finding saves {WASTEFUL}% of it, and otherwise lean.

**antlr.** In the paper a set of `RuleSymbol`s dominates about 72% of what a method of `JavaCodeGenerator` reaches,
and nothing is worth refactoring. Two things can hide that share. The whole heap of so small a program is mostly the
JVM's own objects, so it appears only from the paper's roots. And a few cursors, such as
`JavaCodeGenerator.currentRule` and `MakeGrammar.ruleBlock`, point into the lexer's rules. So the region of its
symbols does not dominate the region of its rules, though nearly every rule would go with its symbol. "By regions
alone" has that loss, and the retained size, which is measured on objects, does not. Much of the rest of DaCapo's
heap is the buffers of the JDK's standard streams.

We differ on waste. In DaCapo's antlr most of the lexer's lookahead sets have the same bits as another, and the
paper's tool did not compare contents. Our own workload runs a later release, which boxes the numbers in its map of
source lines.

**fop.** The paper's hot region is the laid-out document, with `WordArea` and `TableArea`, and does not lend itself
to refactoring. In our maps the areas hang below the formatting objects that made them, which retain most of the
rest. In today's FOP, which our own workload runs, the layout managers take a share too.

**pmd.** The paper's hot region is the syntax tree: over 10 MB in more than 50 types, a tree through `children` with
a back pointer in `parent`, and no poor use of memory. [The findings](#waste-found) that we add concern fields that
stay null and strings that repeat, which the paper's tool did not look for. In PMD 7, which our own workload runs,
the tree shares its region with the types that PMD infers."""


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

The top findings that save {NOTABLE_SHARE:.0%} or more of the largest heap that the agent took with no options.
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
