//! Strings and primitive arrays with equal content.

use super::ledger::{Draft, Ledger};
use super::waste::Waste;

pub(super) fn duplicate_values(ledger: &mut Ledger) {
    for objects in ledger.types() {
        let (copies, is_array) = (objects.of.duplicates.peak(), objects.of.container.is_some());
        // A few equal arrays are chance, and sharing them would stand in the way of inlining them all.
        if copies == 0 || (is_array && copies * 4 < objects.count()) {
            continue;
        }
        let draft = Draft::new(Waste::Duplicates { copies, are_arrays: is_array }, objects.of.duplicate_bytes.peak());
        if ledger.report(objects, Draft { always: objects.of.duplicates.low > 0, ..draft }) {
            ledger.spend(objects);
        }
    }
}
