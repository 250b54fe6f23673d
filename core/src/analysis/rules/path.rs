//! Follows a rule's path through the types in a snapshot's regions.

use std::collections::BTreeSet;

use super::names::{self, Miss, Names, classes, heirs, instantiated, matching, variables};
use crate::heap::RootKind;
use crate::snapshot::graph::{Graph, Pointers, RegionType};
use crate::snapshot::route::grammar::{self, Leg, Word};
use crate::snapshot::{Amount, ContainerKind, ELEMENTS, KEY, RootEdge, Snapshot, VALUE};
use crate::text::hint;
use crate::text::names::{flaw, is_field, is_named, likely_meant, tail};

pub(super) type Types<'a> = BTreeSet<RegionType<'a>>;

/// The objects that a rule is about, and how it came to them.
#[derive(Default)]
pub(super) struct Place<'a> {
    pub types: Types<'a>,
    pub entry: Entry<'a>,
    /// What the path passed through.
    pub trail: Types<'a>,
}

/// The last step to a [`Place`].
pub(super) enum Entry<'a> {
    /// There was none: the objects are all those of these classes, or all that some steps reach.
    Class(Names<'a>),
    Roots(Vec<&'a RootEdge>),
    /// A library static or a JVM root, and its part of the runtime's node.
    Runtime(Vec<&'a Amount>),
    Label {
        label: String,
        holders: Types<'a>,
        pointers: Vec<Pointers<'a>>,
    },
}

impl Default for Entry<'_> {
    fn default() -> Self {
        Entry::Class(Names::default())
    }
}

/// Refuses classes that also have instances inside library objects, of which no more than their number is known.
pub(super) fn ensure_visible(graph: &Graph, names: &Names) -> Result<(), String> {
    let mut folded = graph.snapshot().nodes.iter().flat_map(|node| &node.folded);
    folded.find(|class| names.contains(class.name.as_str())).map_or(Ok(()), |class| {
        Err(format!(
            "some {} are inside library objects, where heapabs only counts them; give a path from a field of the program",
            class.name
        ))
    })
}

pub(super) fn of_classes<'a>(graph: &Graph<'a>, names: &Names) -> Types<'a> {
    graph.types().all().iter().copied().filter(|of| names.contains(of.name())).collect()
}

/// `start`, and all that it leads to along the pointers that `follows` accepts.
pub(super) fn reach<'a>(graph: &Graph<'a>, start: &Types<'a>, follows: impl Fn(Pointers<'a>) -> bool) -> Types<'a> {
    let (mut reached, mut pending) = (start.clone(), Vec::from_iter(start.iter().copied()));
    while let Some(of) = pending.pop() {
        let onward = graph.types().outgoing(of).iter().filter(|&&next| follows(next) && reached.insert(next.to));
        pending.extend(onward.map(|next| next.to));
    }
    reached
}

/// The legs of a rule's path. A snapshot does not tell the elements of a container apart.
pub(super) fn parse(path: &str) -> Result<Vec<Leg>, String> {
    let legs = grammar::parse(path)?;
    if legs.iter().flat_map(Leg::words).any(|word| matches!(word, Word::Element(Some(_)))) {
        return Err(grammar::not_a_path(path, "a rule is about every element, which is []"));
    }
    Ok(legs)
}

/// Where `path` leads. Its last step may lead to nothing, if it is a field that is null or an empty collection.
pub(super) fn follow<'a>(graph: &Graph<'a>, path: &str, any_will_do: bool) -> Result<Place<'a>, Miss> {
    let legs = parse(path).map_err(Miss::Unclear)?;
    let legs = grammar::from_last_root(&legs, |given| variables(graph.snapshot()).any(|name| is_named(name, given)));
    let mut place = start(graph, &legs[0], any_will_do)?;
    for (at, leg) in legs.iter().enumerate().skip(1) {
        place = match grammar::is_thread_local(legs, at) {
            // The map has the values of all thread locals together, so this is more, and never less.
            true => step(graph, place, VALUE)?,
            false => go_on(graph, place, leg, at + 1 == legs.len())?,
        };
    }
    Ok(place)
}

/// Starts at the root or class that the longest start of `leg` names, and follows the rest.
fn start<'a>(graph: &Graph<'a>, leg: &Leg, any_will_do: bool) -> Result<Place<'a>, Miss> {
    let snapshot = graph.snapshot();
    let mut cause = None;
    if let Some((place, words)) = origin(graph, leg, any_will_do)? {
        let may_be_static = matches!(place.entry, Entry::Class(_)) && !words.is_empty();
        if let Entry::Class(names) = &place.entry {
            ensure_visible(graph, names).map_err(Miss::Unclear)?;
        }
        let is_known = |word: &Word| has_label(graph, &place.types, word.label());
        if !may_be_static || is_known(&words[0]) {
            return walk(graph, place, &words);
        }
        // The class has no such field, but it may have such a static, which leaves no trace while it is null.
        let known: Vec<&str> = labels(graph, &place.types).collect();
        match step(graph, place, words[0].label()) {
            Err(Miss::Doubtful(miss)) if misspelt_field(words[0].label(), &known).is_none() => cause = Some(miss),
            other => return other,
        }
    }
    Err(match (wrong_start(snapshot, leg), cause) {
        (Some(cause), _) => Miss::Doubtful(cause),
        (None, Some(cause)) => Miss::Nothing(cause),
        (None, None) => {
            let head = leg.head();
            let (class, _) = crate::text::split_member(head);
            let fields = instantiated(snapshot).map(|name| format!("{}{}", tail(name, class), &head[class.len()..]));
            let roots = variables(snapshot).map(|name| tail(name, head).to_owned());
            let nearest = hint(head, roots.chain(fields).collect::<Vec<_>>().iter().map(String::as_str));
            Miss::Nothing(format!("{head} is no root that holds an object, and no class that has one{nearest}"))
        }
    })
}

type Origin<'a, 't> = (Place<'a>, Vec<Word<'t>>);

fn origin<'a, 't>(graph: &Graph<'a>, leg: &'t Leg, any_will_do: bool) -> Result<Option<Origin<'a, 't>>, Miss> {
    let snapshot = graph.snapshot();
    let at_classes =
        |names: Names<'a>| Place { types: of_classes(graph, &names), entry: Entry::Class(names), ..Place::default() };
    for (given, words) in leg.splits() {
        // A bare word is a parameter or a class, and not every static that ends with it.
        let roots: Vec<&str> = variables(snapshot).filter(|&name| name == given || given.contains('.')).collect();
        let names = matching(given, &roots, roots.iter().copied(), any_will_do)?;
        if !names.is_empty() {
            return Ok(Some((at_roots(graph, &names), words)));
        }
        let array = matches!(words.first(), Some(Word::Element(_))).then(|| format!("{given}{ELEMENTS}"));
        for class in array.as_deref().into_iter().chain([given]) {
            let names = classes(snapshot, class, any_will_do)?;
            if !names.is_empty() {
                return Ok(Some((at_classes(names), words)));
            }
        }
    }
    // A field goes by the class that declares it, which may be abstract.
    let mut inherited = leg.fields().map(|(given, words)| (at_classes(heirs(snapshot, given)), words));
    Ok(inherited.find(|(place, words)| has_label(graph, &place.types, words[0].label())))
}

/// Why a start that names nothing looks like a slip, and not like a static that is null or a class with no instance.
fn wrong_start(snapshot: &Snapshot, leg: &Leg) -> Option<String> {
    let head = leg.head();
    let is_class = |given: &str| given.rsplit('.').next().is_some_and(|word| word.starts_with(char::is_uppercase));
    let mut starts: Vec<&str> = leg.splits().map(|(given, _)| given).collect();
    // What comes before the first capital is a package, and `shop` is no slip for `Shop`.
    starts.truncate(starts.iter().rposition(|given| is_class(given)).map_or(starts.len(), |first| first + 1));
    let is_known = |given: &&str| names::is_loaded(snapshot, given) || !heirs(snapshot, given).is_empty();
    let root = starts.iter().filter(|given| !is_known(given)).find_map(|&given| match given.contains('.') {
        true => likely_meant(given, variables(snapshot)).or_else(|| {
            let (class, getter) = given.rsplit_once('.')?;
            likely_meant(&format!("{class}.{}", getter.strip_prefix("get")?), variables(snapshot))
        }),
        false => variables(snapshot).find(|name| is_named(name, given) || name.eq_ignore_ascii_case(given)),
    });
    let has_parameters = snapshot.roots.iter().any(|root| root.kind == RootKind::Parameter);
    if let Some(root) = root {
        Some(format!("{head} is no root that holds an object; did you mean {:?}?", tail(root, "Class.field")))
    } else if head.split('.').next() == Some("this") && !has_parameters {
        Some("this snapshot has no parameters, as it was not taken with --at; start from a static or a class".into())
    } else if starts.len() > 1 && starts[1..].iter().any(is_known) {
        flaw(head)
    } else {
        let class = || starts.iter().find_map(|given| Some((*given, names::wrong_class(snapshot, given)?)));
        flaw(head).filter(|_| !head.starts_with('(')).or_else(|| {
            class().map(|(given, cause)| match cause.strip_suffix("\"?") {
                Some(start) => format!("{start}{}\"?", &head[given.len()..]),
                None => cause,
            })
        })
    }
}

fn at_roots<'a>(graph: &Graph<'a>, names: &Names) -> Place<'a> {
    let snapshot = graph.snapshot();
    let is_named = |root: &&RootEdge| names.contains(root.name.as_str()) && !snapshot.node(root.node).is_runtime();
    let roots: Vec<&RootEdge> = snapshot.roots.iter().filter(is_named).collect();
    if roots.is_empty() {
        let holders = snapshot.runtime.iter().filter(|holder| names.contains(holder.name.as_str()));
        return Place { entry: Entry::Runtime(holders.collect()), ..Place::default() };
    }
    let types = roots.iter().flat_map(|root| graph.types().in_region(root.node)).copied().collect();
    Place { types, entry: Entry::Roots(roots), trail: Types::new() }
}

/// Follows a leg after the first: labels, or `Class.field` and then labels.
fn go_on<'a>(graph: &Graph<'a>, mut place: Place<'a>, leg: &Leg, is_last: bool) -> Result<Place<'a>, Miss> {
    let words = leg.words();
    if leg.after_any_steps {
        place = Place { types: reach(graph, &place.types, |_| true), entry: Entry::default(), trail: place.trail };
        if let Ok(Some((holder, words))) = origin(graph, leg, true) {
            // The class that declares a field stands for its subclasses.
            let declaring =
                leg.fields().find(|(_, rest)| *rest == words).map(|(class, _)| heirs(graph.snapshot(), class));
            let named = &holder.types | &of_classes(graph, &declaring.unwrap_or_default());
            if named.is_disjoint(&place.types) {
                return Err(Miss::Nothing(format!("the path leads to no {}", leg.text)));
            }
            place.types.retain(|of| named.contains(of));
            return walk(graph, place, &words);
        }
    }
    if words.first().is_none_or(|word| has_label(graph, &place.types, word.label())) {
        return walk(graph, place, &words);
    }
    let snapshot = graph.snapshot();
    // The elements of a collection, and what else library objects lead to, need no step of their own.
    let near = reach(graph, &place.types, |next| next.from.of.library || next.label() == ELEMENTS);
    let mut beyond = None;
    for (class, words) in leg.fields() {
        let (names, label) = (heirs(snapshot, class), words[0].label());
        let has_field = |of: &RegionType| has_label(graph, &Types::from([*of]), label);
        let named = |types: &Types<'a>| -> Types<'a> {
            types.iter().copied().filter(|of| names.contains(of.name()) && has_field(of)).collect()
        };
        let is_folded = ensure_visible(graph, &names).is_err();
        let is_opaque = is_folded || of_classes(graph, &names).iter().any(|of| of.of.library);
        let is_unknown = names.is_empty() && snapshot.classes.subclasses.is_empty() && words.len() == 1;
        let mut holders = [&place.types, &near].map(named).into_iter().find(|found| !found.is_empty());
        if is_folded || is_unknown {
            // The field of an entry is the label of its map, and an older snapshot does not know superclasses.
            holders =
                holders.or(Some(near.iter().copied().filter(has_field).collect()).filter(|it: &Types| !it.is_empty()));
        }
        match holders {
            Some(holders) => {
                place.trail.extend(&place.types - &holders);
                return walk(graph, Place { types: holders, ..place }, &words);
            }
            None if is_opaque && !is_last && !matches!(place.entry, Entry::Runtime(_)) => return Ok(place),
            None if !names.is_empty() => drop(beyond.get_or_insert((names, words))),
            None => {}
        }
    }
    let Some((names, words)) = beyond else {
        let is_gone = leg.fields().any(|(class, _)| names::is_loaded(snapshot, class));
        let class = leg.fields().next().map(|(class, _)| class).filter(|class| class.contains(char::is_uppercase));
        return match class.filter(|_| !place.types.is_empty()) {
            Some(class) if is_gone => Err(Miss::Nothing(format!("the heap holds no {class}"))),
            Some(class) => {
                let nearest = hint(class, near.iter().map(|of| tail(of.name(), class)));
                Err(Miss::Doubtful(format!("the path leads to no {class}{nearest}")))
            }
            None => walk(graph, place, &words),
        };
    };
    // What the JDK's statics hold is not on the map, so the way goes on from wherever the class is.
    let is_hidden = matches!(place.entry, Entry::Runtime(_));
    let there: Types = of_classes(graph, &names).into_iter().filter(|of| is_hidden || near.contains(of)).collect();
    match (there.is_empty(), is_hidden) {
        (true, true) if !is_last => Ok(place),
        (true, true) => walk(graph, place, &words),
        (true, false) => Err(Miss::Nothing(format!("the path leads to no {}", leg.head()))),
        (false, _) => walk(graph, Place { types: there, entry: Entry::default(), trail: place.trail }, &words),
    }
}

fn walk<'a>(graph: &Graph<'a>, place: Place<'a>, words: &[Word]) -> Result<Place<'a>, Miss> {
    words.iter().try_fold(place, |place, word| step(graph, place, word.label()))
}

fn step<'a>(graph: &Graph<'a>, place: Place<'a>, label: &str) -> Result<Place<'a>, Miss> {
    let Place { types, entry, mut trail } = place;
    let meant = labels(graph, &types).filter(|known| is_field(known, label)).min_by_key(|&known| known != label);
    let label = meant.unwrap_or(label);
    if types.iter().flat_map(|of| graph.outgoing(of.node.id)).any(|edge| edge.label == label && edge.links.is_empty()) {
        return Err(Miss::Unclear(format!("the snapshot has no `links` for {label}; take it again with heapabs")));
    }
    let leaving = types.iter().flat_map(|&of| graph.types().outgoing(of));
    let pointers: Vec<Pointers> = leaving.copied().filter(|pointers| pointers.label() == label).collect();
    let mut holders: Types = pointers.iter().map(|pointers| pointers.from).collect();
    trail.extend(&holders);
    holders.extend(types.iter().filter(|&&of| idle_labels(graph, of).any(|idle| idle == label)));
    if !holders.is_empty() {
        let types = pointers.iter().map(|pointers| pointers.to).collect();
        return Ok(Place { types, entry: Entry::Label { label: label.to_owned(), holders, pointers }, trail });
    }
    let known: Vec<&str> = labels(graph, &types).collect();
    Err(match (types.first(), entry) {
        (Some(first), _) => {
            let nearest = hint(label, misspelt_field(label, &known).map_or(known.clone(), |field| vec![field]));
            let cause = format!("the path comes to {}, which shows no reference field {label}{nearest}", first.name());
            // A library object may well have such a field, so nothing is known to be absent.
            if types.iter().all(|of| of.of.library) { Miss::Unclear(cause) } else { Miss::Doubtful(cause) }
        }
        (None, Entry::Label { label: empty, .. }) => {
            Miss::Nothing(format!("the path finds no object at {empty}, so it cannot go on to {label}; end it earlier"))
        }
        (None, _) => Miss::Unclear(format!(
            "the path comes to the JDK's own objects, so it cannot go on to {label}; end it earlier"
        )),
    })
}

/// The field that `label` is a slip for, or the getter of.
fn misspelt_field<'a>(label: &str, known: &[&'a str]) -> Option<&'a str> {
    let mut spellings = std::iter::once(label).chain(label.strip_prefix("get"));
    spellings.find_map(|label| likely_meant(label, known.iter().copied()))
}

fn has_label(graph: &Graph, types: &Types, label: &str) -> bool {
    labels(graph, types).any(|known| is_field(known, label))
}

fn labels<'a>(graph: &Graph<'a>, types: &Types<'a>) -> impl Iterator<Item = &'a str> {
    let leaving = types.iter().flat_map(|&of| graph.types().outgoing(of)).map(|pointers| pointers.label());
    leaving.chain(types.iter().flat_map(|&of| idle_labels(graph, of)))
}

/// The labels that may have no edge to show for them: null fields, and the content of empty containers.
fn idle_labels<'a>(graph: &Graph, of: RegionType<'a>) -> impl Iterator<Item = &'a str> + use<'a> {
    let content: &[&str] = match &of.of.container {
        _ if graph.types().hides_content(of) => &[],
        Some(container) if container.kind == ContainerKind::Map => &[KEY, VALUE],
        Some(container) if !container.unshared.is_empty() => &[ELEMENTS],
        _ => &[],
    };
    content.iter().copied().chain(of.node.nulls.iter().map(String::as_str))
}
