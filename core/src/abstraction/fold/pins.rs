//! Finds the objects that the user pinned (paper §5). A path that leads to several pins the first of them.

use fixedbitset::FixedBitSet;

use super::contents::Contents;
use super::reach::Reached;
use super::state::*;
use crate::Pin;
use crate::heap::{Class, ClassKind, ObjectId, Slot};
use crate::snapshot::route::grammar::{self, Leg, Word};
use crate::snapshot::{ELEMENTS, KEY, VALUE};
use crate::text::names::{is_field, is_named, is_named_before_field, likely_meant, tail};
use crate::text::nearest;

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
        Pin::Path(path) => (path, follow(state, reached, path)),
        Pin::Object(object, name) => {
            let live = object.index() < state.heap.object_count() && state.has(*object, LIVE);
            (name, live.then_some(*object).ok_or_else(|| "that object is not strongly reachable".to_owned()))
        }
    };
    found.map(|object| (object, name.clone())).map_err(|cause| PinError { pin: name.clone(), cause })
}

/// How far a path has been followed.
struct Place {
    /// Never empty, and in the order in which the program would come to them.
    objects: Vec<ObjectId>,
    text: String,
}

fn follow(state: &mut State, reached: &Reached, path: &str) -> Result<ObjectId, String> {
    let legs = grammar::parse(path)?;
    let legs = grammar::from_last_root(&legs, |given| reached.variables.iter().any(|it| is_named(&it.name, given)));
    let (mut place, words) = start(state, reached, &legs[0])?;
    place = walk(state, place, &words)?;
    for (at, leg) in legs.iter().enumerate().skip(1) {
        place = match grammar::is_thread_local(legs, at) {
            true => thread_local_values(state, reached, &place, leg)?,
            false => go_on(state, place, leg, at + 1 == legs.len())?,
        };
    }
    Ok(place.objects[0])
}

/// The values that the threads' `maps` have for the `ThreadLocal` that `leg` leads to.
fn thread_local_values(state: &mut State, reached: &Reached, maps: &Place, leg: &Leg) -> Result<Place, String> {
    let (owner, words) = start(state, reached, leg)?;
    let keys = walk(state, owner, &words)?.objects;
    let heap = state.heap;
    let below = |object: ObjectId| heap.slots(object).iter().filter_map(|slot| slot.target());
    let entries = maps.objects.iter().flat_map(|&map| below(map)).flat_map(below);
    let value = |entry: ObjectId| {
        let key = heap.slots(entry)[state.plan(entry).referent?.0].target()?;
        let at = heap.class(entry).fields.iter().position(|field| field.name == VALUE && keys.contains(&key))?;
        heap.slots(entry)[at].target()
    };
    let objects: Vec<ObjectId> = entries.filter_map(value).collect();
    match objects.is_empty() {
        true => Err(format!("no thread has a value for {}", leg.text)),
        false => Ok(Place { objects, text: leg.text.clone() }),
    }
}

/// Follows a leg after the first: labels, or `Class.field` and then labels.
fn go_on(state: &mut State, place: Place, leg: &Leg, is_last: bool) -> Result<Place, String> {
    let words = leg.words();
    let Some(first) = words.first() else { return Err("it ends with any steps; end it with a field".to_owned()) };
    if !leg.after_any_steps && !with_label(state, &place.objects, first.label()).is_empty() {
        return walk(state, place, &words);
    }
    // The elements of a collection, and what else library objects lead to, need no step of their own.
    let near = reach(state, &place.objects, leg.after_any_steps);
    for (class, words) in leg.splits().filter(|(_, words)| leg.after_any_steps || !words.is_empty()) {
        let named = classes(state, |of| inherits(of, class) || is_named(&of.name, &format!("{class}{ELEMENTS}")));
        let is_opaque = state
            .heap
            .classes()
            .iter()
            .zip(0..)
            .any(|(_, id)| named[id as usize] && state.plans.of(crate::heap::ClassId(id)).library);
        let mut objects = near.clone();
        objects.retain(|&object| named[state.heap.class_of(object).index()]);
        if let Some(word) = words.first() {
            // The field of an entry is the label of its map.
            objects = with_label(state, if objects.is_empty() && is_opaque { &near } else { &objects }, word.label());
        }
        if !objects.is_empty() {
            return walk(state, Place { objects, text: format!("{} → {class}", place.text) }, &words);
        } else if is_opaque && !is_last {
            return Ok(place);
        }
    }
    match leg.fields().next().filter(|(class, _)| class.contains(char::is_uppercase)) {
        Some(_) => Err(format!("it ends at {}, which leads to no object with {}", place.text, leg.head())),
        None if leg.after_any_steps => walk(state, Place { objects: near, ..place }, &words),
        None => walk(state, place, &words),
    }
}

fn walk(state: &mut State, mut place: Place, mut words: &[Word]) -> Result<Place, String> {
    while let [word, rest @ ..] = words {
        let label = word.label();
        let first = state.whole(place.objects[0]);
        let here = format!("it ends at {}, a {}", place.text, state.heap.class(first).name);
        // `child[0]` is two steps, but `value[0]` of a map is one.
        let is_map = state.plan(first).collection.is_some_and(|collection| collection.is_map());
        let (index, is_content);
        (index, is_content, words) = match (word, rest) {
            (Word::Element(index), _) => (*index, true, rest),
            (Word::Field(KEY | VALUE), [Word::Element(index @ Some(_)), rest @ ..]) if is_map => (*index, true, rest),
            _ => (None, is_map && [KEY, VALUE].contains(&label), rest),
        };
        place.text += &if label == ELEMENTS { String::new() } else { format!(".{label}") };
        place.text += &index.map_or(if label == ELEMENTS { ELEMENTS } else { "" }.to_owned(), |at| format!("[{at}]"));

        let (mut slots, mut most) = (Vec::new(), 0);
        for &object in &place.objects {
            let all = pointers(state, state.whole(object));
            let under_label = || all.iter().filter(|(known, _)| is_field(known, label)).map(|&(_, slot)| slot);
            most = most.max(under_label().count());
            slots.extend(under_label().skip(index.unwrap_or(0)).take(index.map_or(usize::MAX, |_| 1)));
        }
        if slots.is_empty() && is_content {
            return Err(format!("{here}, which holds {most} of {label}, counted from [0]"));
        } else if slots.is_empty() {
            let known = nearest(label, pointers(state, first).iter().map(|&(label, _)| label));
            let hint = known.map_or(String::new(), |known| format!("; did you mean {known}?"));
            return Err(format!("{here}, which shows no reference field {label}{hint}"));
        }
        let mut seen = FixedBitSet::with_capacity(state.heap.object_count());
        place.objects = slots.iter().filter_map(|slot| slot.target()).filter(|it| !seen.put(it.index())).collect();
        if place.objects.is_empty() {
            return Err(format!("{here}, and {} is null", place.text));
        }
    }
    Ok(place)
}

fn with_label(state: &mut State, objects: &[ObjectId], label: &str) -> Vec<ObjectId> {
    let has_label =
        |&object: &ObjectId| pointers(state, state.whole(object)).iter().any(|(known, _)| is_field(known, label));
    objects.iter().copied().filter(has_label).collect()
}

/// `start` and what it leads to, nearest first: by any steps, or else through library objects alone.
fn reach(state: &State, start: &[ObjectId], by_any_steps: bool) -> Vec<ObjectId> {
    let (mut reached, mut seen) = (start.to_vec(), FixedBitSet::with_capacity(state.heap.object_count()));
    start.iter().for_each(|object| seen.insert(object.index()));
    let mut next = 0;
    while let Some(&object) = reached.get(next) {
        next += 1;
        if by_any_steps || state.plan(object).library || state.plan(object).collection.is_some() {
            let targets = state.heap.slots(object).iter().filter_map(|slot| slot.target());
            reached.extend(targets.filter(|&target| state.has(target, LIVE) && !seen.put(target.index())));
        }
    }
    reached.retain(|&object| state.whole(object) == object);
    reached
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
    let mut all: Vec<_> = all.map(|(label, slot)| (plans.label_name(label), slot)).collect();
    // What an opaque object's internals lead to goes by the name of its own field.
    if plan.library && plan.collection.is_none() && all.is_empty() {
        let fields = plan.fields.iter().zip(state.heap.slots(object));
        all.extend(fields.map(|(&(label, _), &slot)| (plans.label_name(label), slot)));
    }
    all
}

fn classes(state: &State, accepts: impl Fn(&Class) -> bool) -> Vec<bool> {
    state.heap.classes().iter().map(accepts).collect()
}

fn inherits(class: &Class, given: &str) -> bool {
    class.lineage().any(|name| is_named_before_field(name, given))
}

/// The objects that the longest start of `leg` names, as a root or as a class with one instance, and the steps after.
fn start<'t>(state: &State, reached: &Reached, leg: &'t Leg) -> Result<(Place, Vec<Word<'t>>), String> {
    let heap = state.heap;
    let mut ambiguity = None;
    for (given, words) in leg.splits() {
        // A bare word is a parameter or a class, and not every static that ends with it.
        let is_root = |name: &str| name == given || (given.contains('.') && is_named(name, given));
        let mut names: Vec<&str> = reached.variables.iter().map(|it| &*it.name).filter(|name| is_root(name)).collect();
        names.dedup();
        if names.contains(&given) {
            names = vec![given];
        }
        if let [first, second, ..] = names[..] {
            return Err(format!("{given} could be {first} or {second}; write the full name"));
        }
        // The heap has its roots in the order of threads and frames, whatever the order of its objects.
        let roots = heap.roots().iter().filter(|root| names.contains(&&*root.name) && state.has(root.target, LIVE));
        let mut objects: Vec<ObjectId> = roots.map(|root| root.target).collect();
        let is_rooted = !objects.is_empty();
        for named in [classes(state, |of| is_named(&of.name, given)), classes(state, |of| inherits(of, given))] {
            if objects.is_empty() && named.contains(&true) {
                let matches = |&object: &ObjectId| named[heap.class_of(object).index()] && state.has(object, LIVE);
                objects.extend(heap.objects().filter(matches));
            }
        }
        match objects.len() {
            0 => {}
            count if count == 1 || is_rooted => return Ok((Place { objects, text: given.to_owned() }, words)),
            count => drop(ambiguity.get_or_insert(format!("{given} names {count} objects"))),
        }
    }
    let known = || reached.variables.iter().map(|it| &*it.name).chain(heap.classes().iter().map(|of| &*of.name));
    let meant = leg.splits().find_map(|(given, _)| Some(tail(likely_meant(given, known())?, given)));
    let hint = meant.map_or(String::new(), |meant| format!(" (did you mean {meant}?)"));
    let cause = ambiguity
        .unwrap_or_else(|| format!("it ends at its start, which is no root and no class with an instance{hint}"));
    Err(format!("{cause}; start from a static (`Class.field`), a parameter, or a class that has one instance"))
}
