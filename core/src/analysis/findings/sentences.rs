//! The sentences of [`Finding::evidence`](super::Finding::evidence) and [`Finding::advice`](super::Finding::advice).
//! They are here, and not with the other words in `heapabs-report`, because this crate's released API has them. The
//! detectors give a [`Waste`], and no other file words one.

use super::waste::{Boxes, Chain, Objects, Waste};
use crate::snapshot::{Capture, ContainerKind, ELEMENTS};
use crate::text::{listed, number, source};

/// What was seen of `objects`, without a full stop.
pub(super) fn evidence(objects: &Objects, waste: &Waste, first_step: Option<u64>) -> String {
    let all = counted(objects);
    match waste {
        Waste::Duplicates { copies, .. } => {
            format!("{} of {all} have the same content as another, by hash", number(*copies))
        }
        Waste::BoxedFields { fields, each_its_own: true, .. } => {
            let held = listed(fields.iter().map(|boxes| format!("its own {} in {}", boxes.owned.class, boxes.label)));
            format!("Each of {all} has {held}, never null")
        }
        Waste::BoxedFields { fields, .. } => {
            let held = listed(fields.iter().map(|boxes| format!("{} in {}", counted(&boxes.owned), boxes.label)));
            format!("{all} own {held}")
        }
        Waste::BoxedElements { boxes, .. } => {
            let hold = if objects.count == 1 { "holds" } else { "hold" };
            format!("{all} {hold} {} that nothing else points to", counted(&boxes.owned))
        }
        Waste::NullFields { fields, classes } => {
            let (count, are) = (classes.iter().map(|of| of.count).sum(), if fields.len() > 1 { "are" } else { "is" });
            format!("{} {are} null in all {} {}", listed(*fields), number(count), class_names(classes))
        }
        Waste::Empty { count, .. } => format!("{} nothing", some(objects, *count, ["holds", "hold"])),
        Waste::Small { count, .. } => format!("{} 1 to 3 elements", some(objects, *count, ["holds", "hold"])),
        Waste::Sparse { count, capacity, .. } => {
            let some = some(objects, *count, ["is", "are"]);
            format!("{some} more than half empty, with room for up to {} elements", number(*capacity))
        }
        Waste::Parts { parts, bytes, data } => {
            let parts = listed(parts.iter().map(|part| format!("{} through {}", chain(part), part.field)));
            let first_step = first_step.map_or(String::new(), |bytes| {
                format!("; one array of primitives in their place would save {} bytes of this", number(bytes))
            });
            format!(
                "Each of {all} owns {parts}, never null and never shared: {bytes} bytes for {data} of data{first_step}"
            )
        }
        Waste::Rows { rows, table, overhead, data } => format!(
            "{} {} are held by {} alone, each with {overhead} bytes of header and padding for {data} of data",
            number(*rows),
            objects.class,
            counted(table)
        ),
    }
}

/// The refactoring, without a full stop. `holders` are the fields that hold the objects to replace.
pub(super) fn advice(objects: &Objects, waste: &Waste, holders: &[String]) -> String {
    let class = objects.class;
    let holders = if holders.is_empty() { String::new() } else { format!(" in {}", listed(holders)) };
    let each = format!("{} {class}{holders}", if objects.count == 1 { "the" } else { "each" });
    let reserved = |nullable: bool| if nullable { ", with a reserved value for null" } else { "" };
    match waste {
        Waste::Duplicates { are_arrays: true, .. } => {
            format!("Share equal {class}{holders} if they are never written to, or allocate blank ones on first use")
        }
        Waste::Duplicates { .. } => {
            format!("Keep one String{holders} for each distinct value, by interning them or through a map")
        }
        Waste::BoxedFields { fields, never_null, .. } => {
            let declared = listed(fields.iter().map(|boxes| format!("{} {}", boxes.primitive.name(), boxes.label)));
            let noun = if fields.len() > 1 { "fields" } else { "field" };
            format!("Replace the boxes in {class} with the primitive {noun} {declared}{}", reserved(!never_null))
        }
        Waste::BoxedElements { boxes, becomes_array: true, .. } => {
            format!("Replace {each} with an array of {}", boxes.primitive.name())
        }
        Waste::BoxedElements { boxes: Boxes { label, primitive, .. }, nullable, .. } => {
            let part = if *label == ELEMENTS { "element" } else { label };
            format!("Replace {each} with a collection made for {} {part}s{}", primitive.name(), reserved(*nullable))
        }
        Waste::NullFields { fields, classes } => {
            let (names, them) = (listed(*fields), if fields.len() > 1 { "them" } else { "it" });
            let classes = class_names(classes);
            format!("Remove {names} from {classes}, and keep {them} in a subclass or side table where needed")
        }
        Waste::Empty { kind: ContainerKind::Array, .. } => {
            format!("Allocate the {class}{holders} on first use, or share one empty array")
        }
        Waste::Empty { .. } => {
            format!("Create the {class}{holders} on first use, and let null or one shared empty one stand for it")
        }
        Waste::Small { kind, .. } => {
            let factory = match kind {
                ContainerKind::List => "List",
                ContainerKind::Set => "Set",
                _ => "Map",
            };
            // An immutable set or map has no order, and compares by `equals`. Only the plain hash tables are sure to agree.
            let is_like = factory == "List" || ["Hash", "ConcurrentHash"].iter().any(|plain| class.starts_with(plain));
            let unless = if is_like { "" } else { " and needs neither order nor identity" };
            format!(
                "Replace {each} with {factory}.copyOf if it stops changing{unless}, or keep so few elements in fields"
            )
        }
        Waste::Sparse { kind: ContainerKind::Array, .. } => {
            format!("Make the {class}{holders} only as long as its elements need, or use a map if the index is a key")
        }
        Waste::Sparse { .. } => {
            format!("Give the {class}{holders} the capacity that it needs, or trim or copy it once it is filled")
        }
        Waste::Parts { parts, .. } => {
            let chains = match &parts[..] {
                [only] => format!("{class} → {}", chain(only)),
                _ => listed(parts.iter().map(|part| format!("{}: {}", part.field, chain(part)))),
            };
            format!("Flatten {chains} into fields of {class}")
        }
        Waste::Rows { table, .. } => {
            format!("Store the fields of {class} in parallel arrays in place of the {}{holders}", table.class)
        }
    }
}

/// Which heaps the advice holds for, given whether its evidence is `always` there.
pub(super) fn scope(capture: &Capture, always: bool) -> String {
    match (capture.heaps, always) {
        (..=1, _) if capture.complete => "Holds for this heap.".to_owned(),
        (..=1, _) => "Holds for the part of this heap that was read.".to_owned(),
        (heaps, true) => format!("Holds for all {} merged heaps.", number(heaps)),
        (heaps, false) => format!("Holds for at least one of the {} merged heaps.", number(heaps)),
    }
}

/// What goes before the advice on objects that `holder` seems to leak.
pub(super) fn suspicion(holder: &str) -> String {
    format!("This memory is suspect: {} shows signs of a leak. If it is none: ", source::member(holder))
}

/// For a change to a class that has `others` in other regions.
pub(super) fn elsewhere(others: &Objects) -> String {
    match others.count {
        0 => String::new(),
        count => format!("; this is not said of the {} other {} in the heap", number(count), others.class),
    }
}

/// `62,912 XYDataItem`.
fn counted(objects: &Objects) -> String {
    format!("{} {}", number(objects.count), objects.class)
}

/// `3 of 20 ArrayList` or `The ArrayList`, with the form of a verb that agrees.
fn some(objects: &Objects, count: u64, [singular, plural]: [&str; 2]) -> String {
    match (count.min(objects.count), objects.count) {
        (_, 1) => format!("The {} {singular}", objects.class),
        (1, _) => format!("1 of {} {singular}", counted(objects)),
        (count, _) => format!("{} of {} {plural}", number(count), counted(objects)),
    }
}

fn class_names(classes: &[Objects]) -> String {
    match classes {
        [first, _, _, ..] => format!("{} and {} more types", first.class, classes.len() - 1),
        _ => listed(classes.iter().map(|of| of.class)),
    }
}

/// `Point[4] → Point`.
fn chain(part: &Chain) -> String {
    let name = part.length.map_or(part.class.to_owned(), |length| part.class.replacen("[]", &format!("[{length}]"), 1));
    match &Vec::from_iter(part.parts.iter().map(chain))[..] {
        [] => name,
        [only] => format!("{name} → {only}"),
        parts => format!("{name} → ({})", parts.join(", ")),
    }
}
