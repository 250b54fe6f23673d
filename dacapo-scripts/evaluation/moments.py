"""Where each program is stopped for its row of Table 1.

What a method's parameters reach depends on the method, so a sample's size is partly chance. A fixed call gives the same
heap in every run. Each is at the end of the phase that builds the program's largest structure, before threads can race.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Moment:
    method: str
    call: int = 1

    @property
    def options(self) -> list[str]:
        return [f"at={self.method}", f"nth={self.call}", "roots=params"]


OWN = {
    "raytracer": Moment("rt.Scene.shade"),
    "antlr": Moment("antlr.JavaCodeGenerator.genTokenTypes"),
    "chart": Moment("org.jfree.chart.JFreeChart.draw"),
    "fop": Moment("org.apache.fop.area.AreaTreeHandler.endDocument"),
    "luindex": Moment("org.apache.lucene.index.IndexWriter.forceMerge"),
    "pmd": Moment("net.sourceforge.pmd.lang.rule.internal.RuleSets.apply"),
    "xalan": Moment("org.apache.xalan.transformer.TransformerImpl.reset"),
}


def of_dacapo_2006(name: str, size: str) -> Moment:
    return {
        # After java.g, the largest grammar, which is the small input's only one.
        "antlr": Moment(OWN["antlr"].method, 1 if size == "small" else 17),
        # The first plot with every series.
        "chart": Moment(OWN["chart"].method, 5),
        "fop": Moment("org.apache.fop.apps.StreamRenderer.stopRenderer"),
        "luindex": Moment("org.apache.lucene.index.IndexWriter.optimize"),
        "pmd": Moment("net.sourceforge.pmd.RuleSet.apply"),
        # Later, the stylesheet's pools hold what eight threads happen to have left there.
        "xalan": Moment("dacapo.xalan.XalanHarness.preIteration"),
    }[name]
