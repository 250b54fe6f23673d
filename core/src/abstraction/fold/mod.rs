//! Folding (paper §6): from the concrete heap to the heap as the program's author thinks of it.
//!
//! Library objects become opaque and own their internals, and collections point straight to their elements. Every
//! strongly reachable object ends up in exactly one visible object. Each step takes time linear in the heap.

mod claims;
mod contents;
mod finish;
mod folded;
mod internals;
mod orphans;
mod pins;
mod plan;
mod reach;
mod runtime;
mod state;
mod visible;
mod words;

pub(crate) use contents::Extent;
pub(crate) use folded::{FoldedHeap, Owner};
pub use pins::PinError;
pub(crate) use plan::{Label, Plan, Plans, TypeId};
pub(crate) use words::{Target, Visible};

use crate::Settings;
use crate::heap::Heap;
use state::{ANCHORED, State};

impl<'h> FoldedHeap<'h> {
    pub fn new(heap: &'h Heap, settings: &Settings) -> Result<FoldedHeap<'h>, PinError> {
        let plans = Plans::new(heap, &settings.library);
        let mut state = State::new(heap, &plans);
        let reached = reach::reach(&mut state, settings);
        claims::claim_parts(&mut state);

        let mut visible = visible::VisibleObjects::of_program(&mut state);
        for &(variable, target) in &reached.roots {
            let variable = &reached.variables[variable as usize];
            if !variable.is_runtime() && !variable.is_library_local() {
                visible.show(&mut state, target, ANCHORED);
            }
        }
        let mut pins: Vec<_> =
            settings.pins.iter().map(|pin| pins::resolve(&mut state, &reached, pin)).collect::<Result<_, _>>()?;
        for (object, _) in &mut pins {
            *object = visible.show(&mut state, *object, 0);
        }
        let (runtime, exits) = internals::assign_owners(&mut state, &mut visible, &reached, settings);
        let State { flags, link, .. } = state;
        Ok(finish::Parts { heap, plans, flags, link, reached, visible, runtime, exits, pins }.into_folded_heap())
    }
}
