//! What wastes memory, and what the fix saves (paper §6). Each detector judges one type inside one region.

mod containers;
mod duplicates;
mod fields;
mod inlining;
mod ledger;
mod own_code;
mod sentences;
mod waste;

use std::cmp::Reverse;

use serde::Serialize;

use super::opened::runtime_root;
use crate::Route;
use crate::analysis::leaks;
use crate::snapshot::graph::Graph;
use crate::snapshot::{Holder, NodeId, Snapshot};
use ledger::Ledger;
#[doc(hidden)]
pub use own_code::OwnCode;

/// A kind of waste.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// Small objects that each belong to one owner, and could be its fields.
    OverFactored,
    /// Objects that are mostly header.
    SmallObjects,
    /// Arrays and collections that are more than half empty.
    SparseContainer,
    /// Collections of three elements or fewer.
    SmallContainer,
    /// Arrays and collections that hold nothing.
    EmptyCollection,
    /// Boxes where a primitive would do.
    BoxedPrimitives,
    /// Reference fields that are null in every object.
    NullField,
    /// Equal strings or primitive arrays.
    DuplicateValues,
}

impl Kind {
    /// The name that JSON and the command line use.
    pub fn name(self) -> &'static str {
        match self {
            Kind::OverFactored => "over-factored",
            Kind::SmallObjects => "small-objects",
            Kind::SparseContainer => "sparse-container",
            Kind::SmallContainer => "small-container",
            Kind::EmptyCollection => "empty-collection",
            Kind::BoxedPrimitives => "boxed-primitives",
            Kind::NullField => "null-field",
            Kind::DuplicateValues => "duplicate-values",
        }
    }
}

/// A refactoring that saves memory.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of waste.
    pub kind: Kind,
    /// The region of the objects to change.
    pub node: NodeId,
    /// Their type.
    #[serde(rename = "type")]
    pub type_name: String,
    /// What the change saves under the JVM's layout. No other finding counts these bytes. For a merged snapshot, it is
    /// the saving in the heap where that is largest.
    pub saving_bytes: u64,
    /// The refactoring in one sentence, and then which heaps that holds for.
    pub advice: String,
    /// What was seen.
    pub evidence: String,
    /// The way from a root.
    pub path: String,
    /// Every region that the change touches, `node` first.
    pub nodes: Vec<NodeId>,
    /// For a change that could stop halfway: what that alone would save.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_step_bytes: Option<u64>,
    /// The class in whose source the change is made, unless that is a library's.
    #[doc(hidden)]
    pub class_to_change: Option<String>,
    /// Whether only the authors of a dependency could make the change.
    #[doc(hidden)]
    pub in_dependency: bool,
    /// The leak suspect that holds these objects: one with a fifth of the heap, or with signs of a leak.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub suspect: Option<HeldBy>,
    /// What `path` prints.
    #[doc(hidden)]
    #[serde(skip)]
    pub route: Route,
    #[serde(skip)]
    scope_length: usize,
}

/// The holder of a finding's objects.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct HeldBy {
    /// `pkg.Class.field`, or `pkg.Class.method` for a local.
    pub holder: String,
    /// All that it holds.
    pub bytes: u64,
    /// Whether anything but its size speaks against it.
    pub signs_of_leak: bool,
}

impl Finding {
    /// The two sentences of `advice`: the refactoring, and which heaps it holds for.
    pub fn refactoring_and_scope(&self) -> (&str, &str) {
        let split = self.advice.split_at_checked(self.advice.len().saturating_sub(self.scope_length));
        split.map_or((&self.advice, ""), |(refactoring, scope)| (refactoring.trim_end(), scope))
    }
}

/// The findings of a snapshot, largest saving first, without those that save under 0.5% of the heap or under 4 kB.
///
/// A merge of heaps with different object layouts has none, as no saving would be true of them all.
pub fn findings(snapshot: &Snapshot) -> Vec<Finding> {
    findings_for(snapshot, &OwnCode::inferred(snapshot))
}

/// The same, for a user whose code is `own`.
#[doc(hidden)]
pub fn findings_for(snapshot: &Snapshot, own: &OwnCode) -> Vec<Finding> {
    let Some(layout) = snapshot.capture.layout else { return Vec::new() };
    let graph = Graph::new(snapshot);
    let mut ledger = Ledger::new(&graph, layout);
    // Each detector sees the heap as the earlier ones' advice leaves it, so the savings add up.
    for detect in [
        duplicates::duplicate_values,
        fields::boxed_fields,
        containers::boxed_elements,
        fields::null_fields,
        inlining::over_factored,
        inlining::small_objects,
        containers::underused,
    ] {
        detect(&mut ledger);
    }
    let mut findings = ledger.into_findings();
    let suspects =
        if findings.is_empty() || snapshot.retention.is_none() { Vec::new() } else { leaks::suspects(&[snapshot]) };
    for finding in &mut findings {
        finding.suspect = held_by(snapshot, &suspects, finding.node);
        if let Some(suspect) = finding.suspect.as_ref().filter(|suspect| suspect.signs_of_leak) {
            finding.advice.insert_str(0, &sentences::suspicion(&suspect.holder));
        }
        finding.in_dependency = finding.class_to_change.as_ref().is_none_or(|class| own.is_dependency(class));
    }
    // The user cannot change the JDK's own objects.
    findings.retain(|finding| runtime_root(&graph, finding.node).is_none());
    findings.sort_by_key(|finding| (Reverse(finding.saving_bytes), finding.node, finding.kind));
    findings
}

fn held_by(snapshot: &Snapshot, suspects: &[leaks::Suspect], node: NodeId) -> Option<HeldBy> {
    let half = snapshot.node(node).bytes.peak() / 2;
    let holds_most = |holder: &Holder| holder.regions.iter().any(|region| region.node == node && region.bytes > half);
    let holder = suspects.iter().map(|suspect| &suspect.holder).find(|holder| holds_most(holder))?;
    let held_by = HeldBy {
        holder: holder.names.first()?.clone(),
        bytes: holder.bytes,
        signs_of_leak: !holder.evidence.is_empty(),
    };
    (holder.bytes >= leaks::total_bytes(snapshot) / 5 || held_by.signs_of_leak).then_some(held_by)
}

/// The paper's heat: 1, 2 or 3 for `bytes` that are more than 5%, 15% or 25% of `total`, and otherwise 0.
pub fn heat(bytes: u64, total: u64) -> u8 {
    [5, 15, 25].into_iter().filter(|&percent| u128::from(bytes) * 100 > u128::from(total) * percent).count() as u8
}
