//! The jar's assertions on nulls, sharing and trees, decided on the objects that one root reaches.
//!
//! A rule reads a snapshot, and so fails whenever a region may break it. A test needs the exact answer, and an example.

mod objects;
mod path;
mod tree;

use rustc_hash::FxHashMap;

use crate::Library;
use crate::abstraction::entries::Collections;
use crate::abstraction::fold::Plans;
use crate::heap::{Heap, ObjectId};
use objects::{Objects, Pointer};

const MAX_EXAMPLES: usize = 3;

/// What should hold.
pub enum Claim {
    /// The last step of this path meets no null.
    NeverNull(String),
    /// No two pointers of this path's last step lead to one object.
    NotShared(String),
    /// These fields give no node two parents, and form no cycle.
    Tree(Vec<String>),
}

/// How a claim is broken.
pub enum Flaw {
    /// So many of the pointers are null.
    #[allow(missing_docs)]
    Nulls { nulls: usize, pointers: usize },
    /// So many pointers lead to the object, and so many other objects are shared too.
    #[allow(missing_docs)]
    Shared { pointers: usize, others: usize },
    /// The example leads back to the object, which is at this path.
    Cycle(String),
}

/// Why a claim is false.
pub struct Counterexample {
    /// What is wrong.
    pub flaw: Flaw,
    /// The object that has the first null, is shared, or is on the cycle.
    pub object: ObjectId,
    /// Its class.
    pub class: String,
    /// Paths from the root that end with a pointer at fault.
    pub examples: Vec<String>,
}

struct Fault<'h> {
    flaw: Flaw,
    object: ObjectId,
    pointers: Vec<Pointer<'h>>,
}

impl Claim {
    /// `None` if it holds. A name that matches nothing is an error, so that a renamed field cannot switch a test off.
    pub fn refute(&self, root: ObjectId, heap: &Heap, library: &Library) -> Result<Option<Counterexample>, String> {
        let plans = Plans::new(heap, library);
        let objects = Objects::new(root, heap, Collections::with_plans(heap, &plans, library));
        let fault = match self {
            Claim::NeverNull(path) => nulls(path::follow(&objects, path)?),
            Claim::NotShared(path) => shared(&path::follow(&objects, path)?),
            Claim::Tree(fields) => tree::fault(&objects, fields)?,
        };
        Ok(fault.map(|Fault { flaw, object, pointers }| {
            let examples = pointers.iter().take(MAX_EXAMPLES).map(|pointer| objects.path_of(pointer)).collect();
            Counterexample { flaw, object, class: heap.class(object).name.clone(), examples }
        }))
    }
}

fn nulls(mut pointers: Vec<Pointer>) -> Option<Fault> {
    let all = pointers.len();
    pointers.retain(|pointer| pointer.target.is_none());
    Some(Fault {
        flaw: Flaw::Nulls { nulls: pointers.len(), pointers: all },
        object: pointers.first()?.source,
        pointers,
    })
}

fn shared<'h>(pointers: &[Pointer<'h>]) -> Option<Fault<'h>> {
    let targets = || pointers.iter().filter_map(|pointer| pointer.target);
    let mut counts: FxHashMap<ObjectId, usize> = FxHashMap::default();
    targets().for_each(|target| *counts.entry(target).or_default() += 1);
    let object = targets().find(|target| counts[target] > 1)?;
    let others = counts.values().filter(|&&count| count > 1).count() - 1;
    let pointers = Vec::from_iter(pointers.iter().copied().filter(|pointer| pointer.target == Some(object)));
    Some(Fault { flaw: Flaw::Shared { pointers: pointers.len(), others }, object, pointers })
}
