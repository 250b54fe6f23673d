//! A path as the graph finds it. [`Route`] is the same path once it stands alone.

use std::fmt;

use super::types::{Pointers, RegionType};
use crate::heap::RootKind;
use crate::snapshot::route::{Route, Step, bare};
use crate::snapshot::{ELEMENTS, Edge, KEY, RootEdge, VALUE};

/// A way from a root to a node. It prints as `shop.Shop.cart → items[]`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Path<'a> {
    /// Where it starts; `None` only for a node that an edited snapshot left unreachable.
    pub root: Option<&'a RootEdge>,
    /// The edges from the root's node on.
    pub edges: Vec<&'a Edge>,
    /// For the edges that may start deep inside a region: their positions, and the fields that hold them there.
    pub(super) deep: Vec<(usize, String)>,
    /// Every step from type to type. Empty if the edges have no links.
    pub(super) way: Vec<Hop<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Hop<'a> {
    pub pointers: Pointers<'a>,
    /// Whether steps that are not known come before it.
    pub after_gap: bool,
    /// Whether it is the field that a large holder goes by.
    pub is_holder: bool,
}

impl<'a> Path<'a> {
    pub(crate) fn new(root: Option<&'a RootEdge>, edges: Vec<&'a Edge>) -> Path<'a> {
        Path { root, edges, ..Path::default() }
    }

    /// The path as it prints, but with `root_name` in place of the root's full name.
    pub fn text_from(&self, root_name: &str) -> String {
        let mut text = root_name.to_owned();
        if self.root.is_some_and(|root| root.kind == RootKind::Local) {
            text += "()";
        }
        let mut deep = self.deep.iter().peekable();
        for (at, edge) in self.edges.iter().enumerate() {
            match deep.next_if(|(position, _)| *position == at) {
                Some((_, holder)) => text += &format!(" → … → {holder}"),
                None => text += &bare(&edge.label),
            }
        }
        text
    }
}

impl From<Path<'_>> for Route {
    fn from(path: Path) -> Route {
        let (root, kind) = path.root.map_or(("(no root)", RootKind::Jvm), |root| (&root.name, root.kind));
        let named = |&Hop { pointers, after_gap, is_holder }: &Hop| {
            let fan_out = if is_holder { u64::MAX } else { pointers.to.count() / pointers.from.count().max(1) };
            Step { after_gap, fan_out, ..Step::new(pointers.from, pointers.label()) }
        };
        let unnamed = |edge: &&Edge| Step { label: edge.label.clone(), ..Step::default() };
        let way = match path.way.is_empty() {
            true => path.edges.iter().map(unnamed).collect(),
            false => path.way.iter().map(named).collect(),
        };
        Route { root: root.to_owned(), kind, steps: path.text_from(""), way }
    }
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text_from(self.root.map_or("(no root)", |root| &root.name)))
    }
}

impl Step {
    fn new(from: RegionType, label: &str) -> Step {
        let is_content = label == ELEMENTS || (from.of.container.is_some() && [KEY, VALUE].contains(&label));
        let class = (!is_content).then(|| from.name().to_owned());
        Step { class, label: label.to_owned(), library: from.of.library, ..Step::default() }
    }
}

impl Route {
    /// The same way, and one label further from the objects of `from`.
    pub(crate) fn then_from(mut self, from: RegionType, label: &str) -> Route {
        self.steps += &bare(label);
        self.way.push(Step::new(from, label));
        self
    }
}
