//! Strings and primitive arrays with equal content.

use super::Kind;
use super::ledger::{Draft, Ledger};
use crate::text::number;

pub(super) fn duplicate_values(ledger: &mut Ledger) {
    for unit in ledger.units() {
        let (copies, is_array) = (unit.of.duplicates.peak(), unit.of.container.is_some());
        // A few equal arrays are chance, and sharing them would stand in the way of inlining them all.
        if copies == 0 || (is_array && copies * 4 < unit.count()) {
            continue;
        }
        let holders = ledger.holders(unit);
        let evidence = format!("{} of {} have the same content as another, by hash", number(copies), unit.counted());
        let advice = match is_array {
            true => {
                format!(
                    "Share equal {}{holders} if they are never written to, or allocate blank ones on first use",
                    unit.name()
                )
            }
            false => format!("Keep one String{holders} for each distinct value, by interning them or through a map"),
        };
        let draft = Draft::new(Kind::DuplicateValues, unit.of.duplicate_bytes.peak(), evidence, advice);
        if ledger.report(unit, Draft { always: unit.of.duplicates.low > 0, ..draft }) {
            ledger.spend(unit);
        }
    }
}
