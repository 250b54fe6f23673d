//! Who keeps what alive in one heap, as found on its objects. Every size here is exact.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{NodeId, Snapshot, is_default};

/// Who holds the memory of one heap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Retention {
    /// The size of all that is kept in memory: what is strongly reachable, and what soft and finalizer references keep.
    pub bytes: u64,
    /// The native memory of the direct and mapped buffers among it.
    #[serde(skip_serializing_if = "is_default")]
    pub native_bytes: u64,
    /// The largest holders, largest first. No byte is in two of them.
    pub holders: Vec<Holder>,
    /// The retained size of the regions that retain most, each as a set and through strong references alone, by node.
    pub regions: Vec<RegionBytes>,
    /// The dominator tree with like objects as one entry, each after its parent. Small entries are left out.
    pub tree: Vec<Branch>,
    /// The threads, those with like stacks together: the one that ran out of memory, and then by retained size.
    pub stacks: Vec<Stack>,
    /// The number of threads, whether or not their stacks are listed.
    pub threads: u64,
}

/// A container, a chain, a large array or many like threads, under the field that holds it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Holder {
    /// `pkg.Class.field`, or `pkg.Class.method` for a local; up to three, if they hold the memory together.
    pub names: Vec<String>,
    /// How many further fields hold it together with those.
    #[serde(skip_serializing_if = "is_default")]
    pub more_names: u64,
    /// For each name, the steps to it from a GC root. The internals of collections are left out.
    pub paths: Vec<Vec<String>>,
    /// What holds the elements together.
    pub kind: HolderKind,
    /// Whether the first name is of the JVM or a library class.
    #[serde(skip_serializing_if = "is_default")]
    pub library: bool,
    /// What the heap would lose without its containers, chains or threads, less what holders inside them keep.
    pub bytes: u64,
    /// The part of `bytes` that only soft or finalizer references keep.
    #[serde(skip_serializing_if = "is_default")]
    pub soft_bytes: u64,
    /// The part of `bytes` that is arrays and nodes of the containers themselves.
    pub own_bytes: u64,
    /// The native memory of its direct and mapped buffers.
    #[serde(skip_serializing_if = "is_default")]
    pub native_bytes: u64,
    /// The number of its containers, chains or threads.
    pub instances: u64,
    /// What they hold.
    pub elements: Elements,
    /// The field that links a chain's nodes, or in which a collection outside the JDK keeps its elements.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
    /// The largest containers and arrays inside its elements.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<Part>,
    /// For a local or for threads: the position of their stack in `stacks`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stack: Option<u32>,
    /// For a local or for threads: the number of threads.
    #[serde(skip_serializing_if = "is_default")]
    pub threads: u64,
    /// What suggests a leak.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<Evidence>,
    /// The regions that most of `bytes` is in, largest part first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<RegionBytes>,
}

impl Holder {
    /// Its memory in the heap and outside it.
    pub fn total_bytes(&self) -> u64 {
        self.bytes.saturating_add(self.native_bytes)
    }

    /// The stack of its threads, in the snapshot that it is of.
    #[doc(hidden)]
    pub fn stack_in<'s>(&self, snapshot: &'s Snapshot) -> Option<&'s Stack> {
        snapshot.retention.as_ref()?.stacks.get(self.stack? as usize)
    }
}

/// The kinds of holder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum HolderKind {
    /// A collection, or an array of references.
    #[default]
    Container,
    /// Objects that lead to one another, as in a linked list or a tree.
    Chain,
    /// Many threads with like stacks.
    Threads,
    /// A large array, or objects that are each held on their own.
    Objects,
}

/// What a holder holds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Elements {
    /// How many there are.
    pub count: u64,
    /// The class that takes most room.
    pub class: String,
    /// Whether some are of other classes.
    #[serde(skip_serializing_if = "is_default")]
    pub mixed: bool,
}

/// A field of a holder's elements that retains much of the holder's memory.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Part {
    /// The steps from an element. The last is the field.
    pub steps: Vec<String>,
    /// What it retains in all elements together.
    pub bytes: u64,
    /// What it holds in all elements together.
    pub elements: Elements,
}

/// So many of a holder's objects of one class show a sign of a leak.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Evidence {
    /// The sign.
    #[serde(flatten)]
    pub sign: Sign,
    /// The class of the objects; for loaders, one that they define.
    pub class: String,
    /// How many show it.
    pub count: u64,
    /// Out of how many.
    pub of: u64,
}

/// The signs of a leak.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "sign", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Sign {
    /// Class loaders that are closed, that only their own classes keep, or that have many copies.
    StaleLoaders {
        /// How many of them are closed.
        closed: u64,
    },
    /// Objects that wait to be finalized.
    AwaitFinalizer {
        /// The `finalize` method that the finalizer thread is in.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        running: Option<String>,
    },
    /// Weak keys that only their own entries' values keep.
    ValueKeepsKey,
    /// Objects that a field marks as finished with, by a pattern of the library table.
    Marked {
        /// The pattern's words for it.
        says: String,
        /// The pattern's advice.
        fix: String,
    },
    /// Thread pools and timers that only their own threads keep.
    AbandonedPools,
    /// Objects that only their own inner class or lambda keeps.
    KeptByOwnListener,
    /// Weak or soft references whose referents are gone.
    ClearedReferences,
    /// The thread that ran out of memory.
    RanOutOfMemory,
}

/// So many bytes of a region.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RegionBytes {
    /// The region.
    pub node: NodeId,
    /// The bytes.
    pub bytes: u64,
}

/// The objects that one field holds in the objects of the entry above.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Branch {
    /// The position of the entry above, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<u32>,
    /// The field, static or method; empty for the elements of a container.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// The objects' class.
    pub class: String,
    /// Their number.
    pub count: u64,
    /// Their size, with that of all entries below, listed or not, and with their buffers' native memory.
    pub bytes: u64,
    /// Whether they have several referrers. The entry above then dominates them, and `name` is one of the referrers.
    #[serde(skip_serializing_if = "is_default")]
    pub shared: bool,
}

/// The threads that are in the same methods. A thread's name is a value of the heap, and is not here.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct Stack {
    /// The class of the threads.
    pub class: String,
    /// Their number.
    pub threads: u64,
    /// The sum of their retained sizes.
    pub bytes: u64,
    /// The retained size of the largest.
    pub largest_bytes: u64,
    /// Whether the heap was taken because this thread ran out of memory.
    #[serde(skip_serializing_if = "is_default")]
    pub out_of_memory: bool,
    /// Innermost first. Of a very deep stack, only both ends are listed.
    pub frames: Vec<StackFrame>,
    /// The number of frames that are left out of the middle of `frames`.
    #[serde(skip_serializing_if = "is_default")]
    pub omitted_frames: u64,
    /// Whether `frames` has only those that hold a reference, as for a thread that was running when the agent walked.
    #[serde(skip_serializing_if = "is_default")]
    pub partial: bool,
}

impl Stack {
    /// Whether its threads are virtual threads.
    #[doc(hidden)]
    pub fn is_virtual(&self) -> bool {
        ["java.lang.VirtualThread", "java.lang.ThreadBuilders$BoundVirtualThread"].contains(&&*self.class)
    }
}

/// One call of a stack.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[non_exhaustive]
pub struct StackFrame {
    /// As `pkg.Class.method`.
    pub method: String,
    /// The source line, if it is known and the same in each thread.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// Whether the method is of a library class.
    #[serde(skip_serializing_if = "is_default")]
    pub library: bool,
    /// What its locals retain in all the threads. An object in several frames counts for the outermost.
    #[serde(skip_serializing_if = "is_default")]
    pub bytes: u64,
    /// The class of the local that retains most.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<String>,
}

impl Retention {
    /// The exact retained size of a region, if it is among those measured.
    pub fn of_region(&self, node: NodeId) -> Option<u64> {
        self.regions.iter().find(|region| region.node == node).map(|region| region.bytes)
    }

    pub(crate) fn node_ids(&mut self) -> impl Iterator<Item = &mut NodeId> {
        let of_holders = self.holders.iter_mut().flat_map(|holder| &mut holder.regions);
        of_holders.chain(&mut self.regions).map(|region| &mut region.node)
    }

    /// What a reader relies on and an edited file may lack.
    pub(super) fn flaw(&self) -> Option<&'static str> {
        let is_named = |holder: &Holder| {
            !holder.names.is_empty() && holder.names.len() == holder.paths.len() && !holder.paths.contains(&Vec::new())
        };
        let has_steps = |holder: &Holder| holder.parts.iter().all(|part| !part.steps.is_empty());
        let sizes = self.holders.iter().flat_map(|holder| [holder.bytes, holder.native_bytes]);
        let sizes = sizes.chain(self.tree.iter().map(|branch| branch.bytes)).chain([self.bytes, self.native_bytes]);
        if !self.holders.iter().all(|holder| is_named(holder) && has_steps(holder)) {
            Some("a holder lacks its name or its path")
        } else if self.holders.iter().any(|holder| holder.stack.is_some_and(|at| at as usize >= self.stacks.len())) {
            Some("a holder refers to a stack that it lacks")
        } else if self.tree.iter().zip(0..).any(|(branch, at)| branch.parent.is_some_and(|parent| parent >= at)) {
            Some("an entry of its dominator tree comes before its parent")
        } else if sizes.map(u128::from).sum::<u128>() > 1 << 60 {
            Some("its sizes are beyond any heap")
        } else {
            None
        }
    }
}
