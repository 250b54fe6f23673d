//! The stacks of samples, each kept once.
//!
//! A frame is named while it is on the stack. Later its class may be gone, and some JVMs crash at a stale method id.

use std::sync::Arc;

use heapabs_core::heap::Frame;
use heapabs_core::sites::Stack;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::jvm::sys::StackPlace;
use crate::jvm::{self, Jni, Jvmti};

/// The innermost frames that are kept. In a framework, the program's own code may be dozens of calls out.
pub(super) const MAX_DEPTH: usize = 64;
/// Names are dear, so those that no sample needs stay until there are so many.
const MAX_FRAMES: usize = 1 << 15;

/// Nobody calls the JVM while holding the lock.
#[derive(Default)]
pub(super) struct Stacks(Mutex<Known>);

#[derive(Default)]
struct Known {
    /// By the hash of their places.
    stacks: FxHashMap<u128, Stack>,
    frames: FxHashMap<StackPlace, Arc<Frame>>,
}

impl Stacks {
    /// The stack that this thread is in, and how many of its frames had to be named.
    pub fn intern(&self, jvmti: Jvmti, jni: Jni, places: &[StackPlace]) -> jvm::Result<(Stack, usize)> {
        let mut bytes = [[0; 16]; MAX_DEPTH];
        bytes.iter_mut().zip(places).for_each(|(bytes, place)| *bytes = place.to_bytes());
        let hash = xxhash_rust::xxh3::xxh3_128(bytes[..places.len()].as_flattened());
        let found: Vec<Option<Arc<Frame>>> = {
            let known = self.0.lock();
            if let Some(stack) = known.stacks.get(&hash) {
                return Ok((stack.clone(), 0));
            }
            places.iter().map(|place| known.frames.get(place).cloned()).collect()
        };
        let mut named = Vec::new();
        let mut name = |place: StackPlace| {
            let frame = Arc::new(jvm::frames::frame_at(jvmti, jni, place)?);
            named.push((place, frame.clone()));
            Ok(frame)
        };
        let frames = found.into_iter().zip(places).map(|(found, &place)| found.map_or_else(|| name(place), Ok));
        let (stack, count) = (frames.collect::<jvm::Result<Stack>>()?, named.len());
        let mut known = self.0.lock();
        known.frames.extend(named);
        known.stacks.insert(hash, stack.clone());
        Ok((stack, count))
    }

    /// Forgets the stacks that no sample has, or else `all`.
    pub fn forget_unused(&self, all: bool) {
        let mut known = self.0.lock();
        if all {
            *known = Known::default();
        }
        known.stacks.retain(|_, stack| Arc::strong_count(stack) > 1);
        if known.frames.len() > MAX_FRAMES {
            known.frames.retain(|_, frame| Arc::strong_count(frame) > 1);
        }
    }
}
