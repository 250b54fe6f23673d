//! What the JVM's roots and library statics keep for themselves, and which parts of it are worth a look.

use super::reach::Reached;
use super::state::*;
use crate::heap::{ClassKind, ObjectId, RootKind};
use crate::snapshot::Amount;

/// A JDK takes about a megabyte to start. It opens if it holds this much, and this part of the live heap.
const NOTABLE_BYTES: u64 = 1_500_000;
const NOTABLE_DIVISOR: u64 = 10;
/// A static is opened if it holds this part of the runtime, and a collection or array if it is this part by itself.
const PART_DIVISOR: u64 = 200;
const LEAST_PART_BYTES: u64 = 1000;

/// The part of the heap that is one region without pointers: roots stand for them.
#[derive(Debug, Default)]
pub(crate) struct Runtime {
    pub bytes: u64,
    pub by_root: Vec<Amount>,
}

/// The runtime's objects, counted as they are met.
pub(super) struct Census {
    /// Objects and bytes, by the nearest variable.
    totals: Vec<(u64, u64)>,
    /// Each large collection or array, with its nearest variable and its size.
    containers: Vec<(ObjectId, u32, u64)>,
}

impl Census {
    pub fn new(reached: &Reached) -> Census {
        Census { totals: vec![(0, 0); reached.variables.len()], containers: Vec::new() }
    }

    /// Counts an object with the parts that it claimed. The object comes first.
    #[inline]
    pub fn add(&mut self, state: &State, variable: u32, parts: &[ObjectId]) {
        let size: u64 = parts.iter().map(|&part| state.heap.bytes(part)).sum();
        let (count, bytes) = &mut self.totals[variable as usize];
        (*count, *bytes) = (*count + parts.len() as u64, *bytes + size);
        if size >= LEAST_PART_BYTES {
            self.containers.push((parts[0], variable, size));
        }
    }

    /// Whether the runtime is more than a JDK needs to start, and a notable share of the live heap.
    pub fn is_notable(&self, state: &State) -> bool {
        let (heap, bytes) = (state.heap, self.bytes());
        let mut live = heap.objects().filter(|&object| state.has(object, LIVE)).map(|object| heap.bytes(object));
        bytes >= NOTABLE_BYTES && live.try_fold(bytes * NOTABLE_DIVISOR, u64::checked_sub).is_some()
    }

    /// The objects to show: what the largest statics point to, and the largest collections and arrays.
    pub fn largest(&self, state: &State, reached: &Reached) -> Vec<ObjectId> {
        let bytes = self.bytes();
        let is_static = |variable: u32| reached.variables[variable as usize].kind == RootKind::Static;
        let is_large = |variable: u32| is_static(variable) && self.totals[variable as usize].1 * PART_DIVISOR > bytes;
        let statics = reached.roots.iter().filter(|&&(variable, _)| is_large(variable)).map(|&(_, target)| target);
        let containers = self.containers.iter().filter(|&&(object, variable, size)| {
            let plan = state.plan(object);
            let is_container = match plan.kind {
                ClassKind::Instance => plan.collection.is_some(),
                // The JVM's own arrays are constant pools, which say nothing.
                ClassKind::ObjectArray => is_static(variable),
                ClassKind::PrimitiveArray(_) => true,
            };
            is_container && size * PART_DIVISOR >= bytes
        });
        statics.chain(containers.map(|&(object, ..)| object)).collect()
    }

    pub fn into_runtime(self, reached: &Reached) -> Runtime {
        let totals = reached.variables.iter().zip(&self.totals);
        let named = totals.map(|(variable, &(count, bytes))| (variable.name.as_str(), count, bytes));
        Runtime { bytes: self.bytes(), by_root: Amount::ranked(named) }
    }

    fn bytes(&self) -> u64 {
        self.totals.iter().map(|&(_, bytes)| bytes).sum()
    }
}
