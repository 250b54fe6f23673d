//! Finds the objects that the user pinned (paper §5).

use super::contents::Contents;
use super::reach::Reached;
use super::state::*;
use crate::Pin;
use crate::heap::{ClassKind, ObjectId, Slot};
use crate::snapshot::{KEY, VALUE};

/// A pin names no object.
#[derive(Debug, thiserror::Error)]
#[error("the pin {pin} matches nothing: {cause}")]
pub struct PinError {
    pin: String,
    cause: String,
}

/// The object that `pin` names, and the name to show for it.
pub(super) fn resolve(state: &mut State, reached: &Reached, pin: &Pin) -> Result<(ObjectId, String), PinError> {
    let (name, found) = match pin {
        Pin::Path(path) => (path, follow(state, reached, path.trim())),
        Pin::Object(object, name) => {
            let live = object.index() < state.heap.object_count() && state.has(*object, LIVE);
            (name, live.then_some(*object).ok_or_else(|| "that object is not strongly reachable".to_owned()))
        }
    };
    found.map(|object| (object, name.clone())).map_err(|cause| PinError { pin: name.clone(), cause })
}

fn follow(state: &mut State, reached: &Reached, path: &str) -> Result<ObjectId, String> {
    let (mut object, mut end) = start(state, reached, path)?;
    while end < path.len() {
        object = state.whole(object);
        let here = format!("it ends at {}, a {}", &path[..end], state.heap.class(object).name);
        let (label, index, length) = next_step(&path[end..])
            .ok_or_else(|| format!("{here}; go on with `.field`, `[3]`, `.key[3]` or `.value[3]`"))?;
        let pointers = pointers(state, object);
        let is_field = |name: &str| pointers.iter().filter(|(label, _)| *label == name).count() == 1;
        // `child[0]` is two steps, but `value[0]` of a map is one.
        let is_map = state.plan(object).collection.is_some_and(|collection| collection.is_map());
        let indexed = label.is_empty() || (is_map && [KEY, VALUE].contains(&label));
        let (index, length) = if indexed { (index, length) } else { (None, label.len() + 1) };
        let wanted = if label.is_empty() { crate::snapshot::ELEMENTS } else { label };
        let slots: Vec<Slot> = pointers.iter().filter(|(label, _)| *label == wanted).map(|&(_, slot)| slot).collect();
        let slot = match slots.get(index.unwrap_or(0)) {
            Some(slot) if index.is_some() || is_field(wanted) || !indexed => slot,
            _ if indexed => return Err(format!("{here}, which holds {} of {wanted}, counted from [0]", slots.len())),
            _ => {
                let known = crate::text::nearest(label, pointers.iter().map(|&(label, _)| label));
                let hint = known.map_or(String::new(), |known| format!("; did you mean {known}?"));
                return Err(format!("{here}, which shows no reference field {label}{hint}"));
            }
        };
        end += length;
        object = slot.target().ok_or_else(|| format!("{here}, and {} is null", &path[..end]))?;
    }
    Ok(object)
}

/// Splits `.label`, `[index]` or `.label[index]` off the front of `rest`, with its length.
fn next_step(rest: &str) -> Option<(&str, Option<usize>, usize)> {
    let label_end = match rest.strip_prefix('.') {
        Some(after) => 1 + after.find(['.', '[']).unwrap_or(after.len()),
        None => 0,
    };
    let label = rest.get(1..label_end).unwrap_or("");
    let Some(bracketed) = rest[label_end..].strip_prefix('[') else {
        return (!label.is_empty()).then_some((label, None, label_end));
    };
    let (digits, _) = bracketed.split_once(']')?;
    Some((label, Some(digits.parse().ok()?), label_end + digits.len() + 2))
}

/// Every pointer of `object` that the program sees, in order and with its nulls.
fn pointers<'a>(state: &mut State<'a>, object: ObjectId) -> Vec<(&'a str, Slot)> {
    let (plans, plan) = (state.plans, state.plan(object));
    let mut contents = Contents::in_order();
    match plan.kind {
        ClassKind::Instance => contents.read(state, object),
        _ => contents.elements.extend(state.heap.slots(object)),
    }
    let elements =
        if plan.collection.is_some_and(|collection| collection.is_map()) { plans.key } else { plans.elements };
    let fields = plan.shown.iter().copied().zip(contents.fields).chain(contents.bare_fields);
    let all = fields
        .chain(contents.elements.into_iter().map(|slot| (elements, slot)))
        .chain(contents.values.into_iter().map(|slot| (plans.value, slot)));
    all.map(|(label, slot)| (plans.label_name(label), slot)).collect()
}

/// The object that the longest start of `path` names, as a root or as a class with one instance, and where that ends.
fn start(state: &State, reached: &Reached, path: &str) -> Result<(ObjectId, usize), String> {
    let named = |full: &str, given: &str| {
        full.strip_suffix(given).is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '$']))
    };
    let head_end = path.find('[').unwrap_or(path.len());
    let ends = std::iter::once(head_end).chain(path[..head_end].rmatch_indices('.').map(|(dot, _)| dot));
    let mut ambiguity = None;
    for end in ends.filter(|&end| end > 0) {
        let given = &path[..end];
        // A bare word is a parameter or a class, and not every static that ends with it.
        let is_root = |name: &str| name == given || (given.contains('.') && named(name, given));
        let roots = reached.roots.iter().filter(|&&(id, _)| is_root(&reached.variables[id as usize].name));
        let mut objects: Vec<ObjectId> = roots.map(|&(_, target)| target).collect();
        let classes: Vec<bool> = state.heap.classes().iter().map(|class| named(&class.name, given)).collect();
        if objects.is_empty() && classes.contains(&true) {
            let matches = |&object: &ObjectId| classes[state.heap.class_of(object).index()] && state.has(object, LIVE);
            objects.extend(state.heap.objects().filter(matches));
        }
        match objects[..] {
            [] => {}
            [object] => return Ok((object, end)),
            _ => drop(ambiguity.get_or_insert(format!("{given} names {} objects", objects.len()))),
        }
    }
    let cause =
        ambiguity.unwrap_or_else(|| "it ends at its start, which is no root and no class with an instance".into());
    Err(format!("{cause}; start from a static (`Class.field`), a parameter, or a class that has one instance"))
}
