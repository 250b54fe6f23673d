//! Decides whether a snapshot makes a rule's assertions certain.

use std::collections::BTreeSet;

use super::names::{self, Miss, Names};
use super::path::{self, Entry, Place, Types};
use super::{Assertion, OnLine, Outcome, Rule, RuleError, held, hint};
use crate::Route;
use crate::analysis::merge::fused::Fused;
use crate::analysis::merge::region::{Labels, Region, is_exclusive};
use crate::analysis::merge::shapes::common_shapes;
use crate::snapshot::graph::{Graph, Pointers, RegionType};
use crate::snapshot::{Amount, ELEMENTS, Interval, NodeId, ShapeKind};

pub(super) fn judge(graph: &Graph, rule: &Rule) -> Vec<Result<Outcome, RuleError>> {
    let wants_none = |(_, assertion): &OnLine<Assertion>| {
        matches!(assertion, Assertion::Absent | Assertion::MaxObjects(0) | Assertion::MaxBytes(0))
    };
    let wants_none = rule.assertions.iter().all(wants_none);
    let subject = match Subject::of(graph, rule, wants_none) {
        Ok(subject) => subject,
        Err((line, Miss::Doubtful(cause))) if wants_none && !rule.exact => {
            let message = format!("the rule cannot fail: {cause} (if it is right as written, add exact = true)");
            return vec![Err(RuleError { line, message })];
        }
        Err((_, Miss::Nothing(_) | Miss::Doubtful(_))) if wants_none => {
            Subject { graph, place: Place::default(), classes: None }
        }
        Err((line, Miss::Nothing(cause) | Miss::Doubtful(cause))) => {
            return vec![Err(RuleError { line, message: format!("the rule matches nothing: {cause}") })];
        }
        Err((line, Miss::Unclear(message))) => return vec![Err(RuleError { line, message })],
    };
    let written: Vec<&str> = rule.of_type.iter().chain(&rule.path).map(|(_, text)| text.as_str()).collect();
    let unproven = rule.of_type.as_ref().filter(|_| subject.classes.is_none() && !rule.exact);
    let note = unproven.and_then(|(_, name)| names::never_loaded(graph.snapshot(), name));
    let outcome = |(line, assertion): &OnLine<Assertion>| {
        let mut outcome = Outcome {
            line: *line,
            name: rule.name.clone(),
            subject: written.join(" at "),
            assertion: assertion.clone(),
            holds: true,
            found: None,
            shapes: Vec::new(),
            path: None,
            exact: matches!(assertion, Assertion::MaxBytes(_))
                && subject.classes.is_none()
                && held::exact_bytes(graph, &subject.place).is_some(),
            note: note.clone(),
        };
        subject
            .decide(&mut outcome, rule.path.as_ref().map_or("", |(_, path)| path))
            .map_err(|message| RuleError { line: *line, message })?;
        Ok(outcome)
    };
    rule.assertions.iter().map(outcome).collect()
}

struct Subject<'g, 'a> {
    graph: &'g Graph<'a>,
    place: Place<'a>,
    /// For a rule without a path. Their objects are counted wherever they are, also inside library objects.
    classes: Option<Names<'a>>,
}

impl<'g, 'a> Subject<'g, 'a> {
    fn of(graph: &'g Graph<'a>, rule: &Rule, any_will_do: bool) -> Result<Subject<'g, 'a>, OnLine<Miss>> {
        let follow =
            |(line, path): &OnLine<String>| path::follow(graph, path, any_will_do).map_err(|miss| (*line, miss));
        let place = rule.path.as_ref().map(follow).transpose()?;
        let Some((line, name)) = &rule.of_type else {
            return Ok(Subject { graph, place: place.unwrap_or_default(), classes: None });
        };
        let names = names::of_type(graph.snapshot(), name, any_will_do).map_err(|miss| (*line, miss))?;
        let Some(mut place) = place else {
            let place = Place { types: path::of_classes(graph, &names), ..Place::default() };
            return Ok(Subject { graph, place, classes: Some(names) });
        };
        let nearest = hint(name, place.types.iter().map(|of| of.name()));
        place.types.retain(|of| names.contains(of.name()));
        if place.types.is_empty() {
            return Err((*line, Miss::Nothing(format!("the path leads to no {name}{nearest}"))));
        }
        if let Entry::Label { pointers, .. } = &mut place.entry {
            pointers.retain(|pointers| names.contains(pointers.to.name()));
        }
        Ok(Subject { graph, place, classes: None })
    }

    fn decide(&self, outcome: &mut Outcome, path: &str) -> Result<(), String> {
        let mut limited = |limit: u64, found: Option<u64>| {
            outcome.found = found;
            found.is_none_or(|found| found > limit).then(|| self.largest())
        };
        let objects = |by_elements| {
            self.of_classes(|class| class.count).unwrap_or_else(|| held::objects(&self.place, by_elements))
        };
        let bytes =
            || self.of_classes(|class| class.bytes).unwrap_or_else(|| held::bytes(self.graph, &self.place, path));
        let failure: Option<Option<Route>> = match outcome.assertion.clone() {
            Assertion::MaxBytes(limit) => limited(limit, bytes()),
            Assertion::MaxObjects(limit) => limited(limit, objects(true)),
            Assertion::Absent => limited(0, objects(false)),
            Assertion::NeverNull => self.null()?.map(Some),
            Assertion::NotShared => match self.sharing()? {
                Some(pointers) => Some(Some(self.graph.path_through(pointers.edge).into())),
                None => self.shared_with_outside().map(|node| Some(self.graph.path_to(node).into())),
            },
            Assertion::Tree(fields) => {
                let snapshot = self.graph.snapshot();
                let nodes: BTreeSet<NodeId> =
                    self.nodes()?.into_iter().flat_map(|node| self.structures_at(node)).collect();
                let fused = Fused::new(snapshot, 1, |node| nodes.contains(&node).then_some(0));
                (!self.is_tree(&fused.regions[0], &fields)?).then(|| {
                    outcome.shapes = common_shapes(&[(snapshot, &fused.regions[0])]);
                    self.largest()
                })
            }
        };
        (outcome.holds, outcome.path) = (failure.is_none(), failure.flatten());
        Ok(())
    }

    fn of_classes(&self, quantity: fn(&Amount) -> Interval) -> Option<Option<u64>> {
        let (snapshot, names) = (self.graph.snapshot(), self.classes.as_ref()?);
        let classes = snapshot.histogram.iter().filter(|class| names.contains(class.name.as_str()));
        Some(classes.map(quantity).sum::<Interval>().high)
    }

    /// The way to the region that has most of the objects.
    fn largest(&self) -> Option<Route> {
        if let Entry::Label { pointers, .. } = &self.place.entry {
            let most = pointers.iter().max_by_key(|pointers| pointers.count())?;
            return Some(self.graph.path_through(most.edge).into());
        }
        self.place.types.iter().max_by_key(|of| of.of.bytes.peak()).map(|of| self.graph.path_to(of.node.id).into())
    }

    /// The regions of the objects. A shape or sharing cannot be told of objects that are in none.
    fn nodes(&self) -> Result<BTreeSet<NodeId>, String> {
        if self.place.types.is_empty() && !matches!(self.place.entry, Entry::Label { .. }) {
            return Err("these objects are inside library objects, where heapabs only counts them".to_owned());
        }
        Ok(self.place.types.iter().map(|of| of.node.id).collect())
    }

    fn null(&self) -> Result<Option<Route>, String> {
        let snapshot = self.graph.snapshot();
        match &self.place.entry {
            Entry::Label { label, holders, .. } => {
                let nullable = holders.iter().find(|of| of.node.nulls.contains(label));
                Ok(nullable.map(|&of| Route::from(self.graph.path_to(of.node.id)).then_from(of, label)))
            }
            // A merge keeps a root that any of its heaps has. It is in all of them if it alone leads to its region.
            Entry::Roots(roots) if snapshot.capture.heaps > 1 => {
                let always_holds = |node: NodeId| {
                    snapshot.node(node).count.low > 0
                        && snapshot.roots.iter().filter(|root| root.node == node).count() == 1
                        && self.graph.incoming(node).iter().all(|edge| edge.from == node)
                };
                let is_certain = roots.iter().any(|root| always_holds(root.node));
                Ok((!is_certain).then(|| crate::snapshot::graph::Path::new(Some(roots[0]), Vec::new()).into()))
            }
            Entry::Roots(_) | Entry::Runtime(_) => Ok(None),
            Entry::Class(_) => Err("never-null is about a field; end the path with one".to_owned()),
        }
    }

    /// Pointers that may share a target: among those of the path's last step or, if it has none, among all.
    fn sharing(&self) -> Result<Option<Pointers<'a>>, String> {
        self.nodes()?;
        self.classes.iter().try_for_each(|names| path::ensure_visible(self.graph, names))?;
        let mut open: Vec<Pointers> = match &self.place.entry {
            Entry::Label { pointers, .. } => pointers.clone(),
            _ => self.place.types.iter().flat_map(|&of| self.graph.types().incoming(of)).copied().collect(),
        };
        open.retain(|pointers| self.place.types.contains(&pointers.to) && !is_exclusive(pointers.link));
        open.sort_by_key(|pointers| (pointers.to, pointers.edge.from, pointers.label()));
        let is_rooted = matches!(self.place.entry, Entry::Roots(_));
        let within_edge = open.iter().find(|pointers| is_rooted || !pointers.edge.injective);
        let meet = |pair: &&[Pointers]| pair[0].to == pair[1].to && !std::ptr::eq(pair[0].edge, pair[1].edge);
        Ok(within_edge.or_else(|| open.windows(2).find(meet).map(|pair| &pair[1])).copied())
    }

    /// A region whose objects a static or a library may hold as well as something else.
    fn shared_with_outside(&self) -> Option<NodeId> {
        let snapshot = self.graph.snapshot();
        let may_be_shared = |&&of: &&RegionType| {
            let roots =
                snapshot.roots.iter().filter(|root| root.node == of.node.id && !root.kind.is_transient()).count();
            let is_held = of.node.library_held_bytes.peak() > 0;
            let mut entering = self.graph.types().incoming(of).iter();
            roots > 1 || is_held || (roots == 1 && entering.any(|pointers| !is_exclusive(pointers.link)))
        };
        let is_about_all_pointers = !matches!(self.place.entry, Entry::Label { .. });
        self.place.types.iter().filter(|_| is_about_all_pointers).find(may_be_shared).map(|of| of.node.id)
    }

    /// The region itself, or the regions of its elements if it is a collection that is no part of their structure.
    fn structures_at(&self, id: NodeId) -> Vec<NodeId> {
        let (node, edges) = (self.graph.snapshot().node(id), self.graph.outgoing(id));
        let is_holder = node.types.iter().all(|of| of.container.is_some()) && edges.iter().all(|edge| edge.to != id);
        if is_holder { edges.iter().map(|edge| edge.to).collect() } else { vec![id] }
    }

    fn is_tree(&self, region: &Region<'a>, fields: &[String]) -> Result<bool, String> {
        let snapshot = self.graph.snapshot();
        let mut labels: Labels = region.labels();
        if fields.is_empty() {
            let trees = region.members.iter().flat_map(|node| &node.shapes).filter(|of| of.shape == ShapeKind::Tree);
            let is_all_but_back = |back: &Vec<String>| {
                let forward =
                    labels.iter().copied().filter(|&label| !back.iter().any(|field| field == label)).collect();
                region.is_tree(&forward) && back.iter().all(|field| region.has_back_pointer(snapshot, &forward, field))
            };
            return Ok(region.is_tree(&labels) || trees.map(|tree| &tree.back).any(is_all_but_back));
        }
        let leaving = region.members.iter().flat_map(|node| self.graph.outgoing(node.id)).map(|edge| &edge.label);
        let known: Labels =
            leaving.chain(region.members.iter().flat_map(|node| &node.nulls)).map(String::as_str).collect();
        labels.clear();
        for field in fields {
            let field = field.strip_suffix(ELEMENTS).filter(|field| !field.is_empty()).unwrap_or(field);
            let field = field.rsplit(['.', '#', ':']).next().unwrap_or(field);
            if !known.contains(field) && !region.members.is_empty() {
                return Err(format!("the structure has no reference field {field}{}", hint(field, known)));
            }
            labels.insert(field);
        }
        // A field that holds a collection stands for its elements too, or any `children` would pass for a tree.
        loop {
            let inner = || region.inner.iter().flat_map(|edge| self.graph.types().of_edge(edge));
            let taken = inner().filter(|pointers| labels.contains(pointers.label()));
            let entered: Types = taken.map(|pointers| pointers.to).filter(|of| of.of.library).collect();
            let before = labels.len();
            labels.extend(inner().filter(|pointers| entered.contains(&pointers.from)).map(Pointers::label));
            if labels.len() == before {
                return Ok(region.is_tree(&labels));
            }
        }
    }
}
