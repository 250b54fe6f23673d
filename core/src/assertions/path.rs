//! Follows a path from the root, or from each instance of a class that the root reaches.

use super::objects::{Objects, Pointer, Step, reach, targets};
use crate::heap::{Class, ObjectId};
use crate::snapshot::route::grammar::{self, Leg, Word};
use crate::text::names::{is_named_before_field, likely_meant, tail};
use crate::text::simple_name;

/// The pointers of the last step.
pub(super) fn follow<'h>(objects: &Objects<'h>, path: &str) -> Result<Vec<Pointer<'h>>, String> {
    // The grammar wants a start, which is implied here.
    let legs = grammar::parse(&format!("root -> {path}")).map_err(|error| error.replacen("root -> ", "", 1))?;
    let follow = || {
        let (mut place, mut last) = (vec![objects.root], None);
        for (at, leg) in legs[1..].iter().enumerate() {
            let words;
            (place, words) = start(objects, place, leg, at == 0)?;
            last = None;
            for word in words {
                let pointers = step(objects, &place, word)?;
                (place, last) = (targets(&pointers), Some(pointers));
            }
        }
        last.ok_or_else(|| "it has no last step; end it with a field or []".to_owned())
    };
    follow().map_err(|cause: String| format!("the path {path} matches nothing: {cause}"))
}

/// The objects at which the steps of `leg` start, and those steps. A class picks its instances.
fn start<'t>(
    objects: &Objects,
    mut place: Vec<ObjectId>,
    leg: &'t Leg,
    is_first: bool,
) -> Result<(Vec<ObjectId>, Vec<Word<'t>>), String> {
    let (heap, words) = (objects.heap, leg.words());
    let everything = |place: &[ObjectId]| reach(place, |source| objects.all_pointers(source));
    if leg.after_any_steps {
        place = everything(&place);
    }
    let is_class = |name: &str| simple_name(name).starts_with(char::is_uppercase);
    let classes = Vec::from_iter(leg.splits().filter(|(name, _)| is_class(name)));
    let is_field = words.first().is_some_and(|&word| step(objects, &place, word).is_ok());
    let Some((given, _)) = classes.last().filter(|_| !is_field) else { return Ok((place, words)) };

    // The steps through collections may be left out before a class.
    let in_collections = || reach(&place, |source| objects.elements(source).unwrap_or_default());
    let near = if is_first { everything(&place) } else { in_collections() };
    for (name, words) in &classes {
        let names = |class: &Class| {
            let mut names = class.lineage().chain(class.interfaces.iter().map(String::as_str));
            names.any(|own| is_named_before_field(own, name))
        };
        let is_instance = Vec::from_iter(heap.classes().iter().map(names));
        let instances = Vec::from_iter(near.iter().copied().filter(|&it| is_instance[heap.class_of(it).index()]));
        if !instances.is_empty() {
            return Ok((instances, words.clone()));
        }
    }
    let mut known = Vec::from_iter(near.iter().map(|&object| heap.class(object).name.as_str()));
    known.sort_unstable();
    known.dedup();
    let hint = likely_meant(given, known).map(|meant| format!("; did you mean {:?}?", tail(meant, given)));
    Err(format!("it comes to no {given}{}", hint.unwrap_or_default()))
}

/// It is enough if one of the objects has the field, or is a collection.
fn step<'h>(objects: &Objects<'h>, place: &[ObjectId], word: Word) -> Result<Vec<Pointer<'h>>, String> {
    let pointers = |&source: &ObjectId| match word {
        Word::Field(name) => objects.field(source, name),
        Word::Element(None) => objects.elements(source),
        Word::Element(Some(at)) => objects.elements(source).map(|mut elements| {
            elements.retain(|element| element.step == Step::Element(at));
            elements
        }),
    };
    let found = Vec::from_iter(place.iter().filter_map(pointers));
    match (place.first(), word) {
        (None, _) => Err(format!("all is null or empty before {}", word.label())),
        (_, Word::Element(Some(at))) if found.iter().all(Vec::is_empty) => Err(format!("there is no element {at}")),
        _ if !found.is_empty() => Ok(found.concat()),
        (_, Word::Field(name)) => Err(objects.lack(place, name)),
        (Some(&first), Word::Element(_)) => Err(format!(
            "{} is no array of references, and no collection that heapabs knows",
            simple_name(&objects.heap.class(first).name)
        )),
    }
}
