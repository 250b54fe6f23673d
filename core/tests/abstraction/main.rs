//! Small heaps, each with what its snapshot must say.

mod file;
mod findings;
mod folding;
mod partition;
mod paths;
mod pins;
mod properties;

use heapabs_core::Snapshot;
use heapabs_core::snapshot::{Edge, Interval, Node};

const FIGURE_1: &str = "
    root exp -> add;  root env -> env
    add: Add { l: sub, r: m1 };  sub: Sub { l: m2, r: c1 };  m1: Mult { l: x, r: c2 };  m2: Mult { l: x, r: y }
    c1: Const { +4 };  c2: Const { +4 };  x: Var { +4 };  y: Var { +4 };  env: Var[] [x, null, y]
    class Add < Binary < Exp;  class Sub < Binary < Exp;  class Mult < Binary < Exp;  class Const < Exp;  class Var < Exp";

trait Look {
    fn regions_of(&self, simple_name: &str) -> Vec<&Node>;
    fn region(&self, simple_name: &str) -> &Node;
    fn find_edge(&self, from: &str, label: &str, to: &str) -> Option<&Edge>;
    fn edge(&self, from: &str, label: &str, to: &str) -> &Edge;
}

fn holds(node: &Node, simple_name: &str) -> bool {
    node.types.iter().any(|of| of.name.rsplit('.').next() == Some(simple_name))
}

impl Look for Snapshot {
    fn regions_of(&self, simple_name: &str) -> Vec<&Node> {
        self.nodes.iter().filter(|node| holds(node, simple_name)).collect()
    }

    #[track_caller]
    fn region(&self, simple_name: &str) -> &Node {
        let regions = self.regions_of(simple_name);
        assert_eq!(regions.len(), 1, "regions of {simple_name} in {self:#?}");
        regions[0]
    }

    fn find_edge(&self, from: &str, label: &str, to: &str) -> Option<&Edge> {
        self.edges
            .iter()
            .find(|edge| edge.label == label && holds(self.node(edge.from), from) && holds(self.node(edge.to), to))
    }

    #[track_caller]
    fn edge(&self, from: &str, label: &str, to: &str) -> &Edge {
        self.find_edge(from, label, to).unwrap_or_else(|| panic!("no edge {from} -{label}-> {to} in {self:#?}"))
    }
}

fn exactly(value: u64) -> Interval {
    Interval::exactly(value)
}

/// Shapes as `tree{l,r}`, `list{next}^prev` and `cycle{next,prev}`.
fn shapes(node: &Node) -> Vec<String> {
    let text = |shape: &heapabs_core::snapshot::Shape| {
        let kind = if shape.list { "list".to_owned() } else { format!("{:?}", shape.shape).to_lowercase() };
        format!(
            "{kind}{{{}}}{}",
            shape.labels.join(","),
            shape.back.iter().map(|back| format!("^{back}")).collect::<String>()
        )
    };
    node.shapes.iter().map(text).collect()
}
