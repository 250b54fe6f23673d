//! The variables, with what a path needs to know of where each enters its region.

use std::collections::{BTreeMap, BTreeSet};

use crate::abstraction::fold::{FoldedHeap, Target, Visible};
use crate::snapshot::{Node, NodeId, RootEdge};

/// A sentinel or a constant reaches no more objects than this, and none of them has more pointers.
const FEW: usize = 64;

pub(super) fn roots(folded: &FoldedHeap, nodes: &[Node], region_of: impl Fn(Visible) -> u32) -> Vec<RootEdge> {
    let mut targets: BTreeMap<(u32, u32), Vec<Visible>> = BTreeMap::new();
    for &(variable, object) in &folded.roots {
        targets.entry((variable, region_of(object))).or_default().push(object);
    }
    let root = |((variable, region), objects): ((u32, u32), Vec<Visible>)| {
        let (variable, node) = (&folded.variables[variable as usize], &nodes[region as usize]);
        let mut types = BTreeSet::new();
        if node.types.len() > 1 {
            types.extend(objects.iter().map(|&object| folded.plans.type_name(folded.plan(object).type_id)));
        }
        let in_region =
            |reached: Vec<Visible>| reached.into_iter().filter(|&of| region_of(of) == region).count() as u64;
        let is_part = |count: u64| count < node.count.low;
        let reaches = is_part(objects.len() as u64).then(|| reach_if_few(folded, objects)).flatten().map(in_region);
        RootEdge {
            kind: variable.kind,
            name: variable.name.clone(),
            node: NodeId::from_index(region as usize),
            library: variable.library,
            types: types.into_iter().map(str::to_owned).collect(),
            reaches: reaches.filter(|&count| is_part(count)),
        }
    };
    targets.into_iter().map(root).collect()
}

/// `objects` and all that they lead to, unless that is many.
fn reach_if_few(folded: &FoldedHeap, mut objects: Vec<Visible>) -> Option<Vec<Visible>> {
    let mut next = 0;
    while let Some(&object) = objects.get(next) {
        if objects.len() > FEW || folded.has_more_pointers_than(object, FEW) {
            return None;
        }
        folded.each_pointer(object, |_, target| match target {
            Target::Object(target) if !objects.contains(&target) => objects.push(target),
            _ => {}
        });
        next += 1;
    }
    Some(objects)
}
