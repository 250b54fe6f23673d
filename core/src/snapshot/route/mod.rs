//! A path from a root: how it is written, for people and in JSON, and how it is read back.

pub(crate) mod grammar;

use std::cmp::Ordering;
use std::fmt;

use serde::{Serialize, Serializer};

use super::ELEMENTS;
use crate::heap::RootKind;
use crate::text::source;

const ARROW: &str = " → ";
const LEFT_OUT: &str = " → …";

/// A path that outlives its snapshot. It prints, also in JSON, as `shop.Shop.cart → items[]`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Route {
    /// The root's name.
    pub root: String,
    /// The root's kind.
    pub kind: RootKind,
    /// What follows the name, as in ` → items[]`.
    pub steps: String,
    /// The same way in full: each field with its class, also inside a recursive region.
    pub(crate) way: Vec<Step>,
}

/// A field, or the content of a container.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    /// The class that has the field. Elements, keys and values have none.
    pub class: Option<String>,
    pub label: String,
    /// Whether the class is a library's, in which nobody would look for a cause.
    pub library: bool,
    /// Whether steps that are not known come before it.
    pub after_gap: bool,
    /// How many objects it leads to from each that it starts at; the most there is for a holder's field.
    pub fan_out: u64,
}

impl Step {
    fn text(&self) -> String {
        match &self.class {
            Some(class) => format!("{ARROW}{}", source::member_of(class, &self.label)),
            None => bare(&self.label),
        }
    }
}

/// A step without its class: ` → items` or `[]`.
pub(super) fn bare(label: &str) -> String {
    if label == ELEMENTS { label.to_owned() } else { format!("{ARROW}{label}") }
}

impl Route {
    pub(crate) fn at_root(name: &str, kind: RootKind) -> Route {
        let steps = if kind == RootKind::Local { "()" } else { "" };
        Route { root: name.to_owned(), kind, steps: steps.to_owned(), way: Vec::new() }
    }

    /// For an entry of [`Snapshot::runtime`](crate::Snapshot::runtime): a library static, or a JVM root in brackets.
    pub(crate) fn in_runtime(name: &str) -> Route {
        Route::at_root(name, if name.starts_with('(') { RootKind::Jvm } else { RootKind::Static })
    }

    /// A holder's path: a root, and then each step as `pkg.Class.field`.
    pub(crate) fn through_fields(path: &[String]) -> Route {
        let mut route = Route::in_runtime(path.first().map_or("(no root)", String::as_str));
        for step in path.iter().skip(1) {
            let (class, label) = step.rsplit_once('.').map_or((None, &**step), |(class, label)| (Some(class), label));
            route.way.push(Step { class: class.map(str::to_owned), label: label.to_owned(), ..Step::default() });
            route.steps += &bare(step);
        }
        route
    }

    /// One of a holder's paths, which keeps the step `name` when it is shortened.
    #[doc(hidden)]
    pub fn to_holder(path: &[String], name: &str) -> Route {
        let mut route = Route::through_fields(path);
        for (step, text) in route.way.iter_mut().zip(path.iter().skip(1)) {
            step.fan_out = if text == name { u64::MAX } else { 0 };
        }
        route
    }

    /// The same path, printing every step inside a recursive region too.
    pub(crate) fn unabridged(self) -> Route {
        let step = |step: &Step| if step.after_gap { format!("{LEFT_OUT}{}", step.text()) } else { bare(&step.label) };
        let steps = Route::at_root(&self.root, self.kind).steps + &self.way.iter().map(step).collect::<String>();
        Route { steps, ..self }
    }

    /// For people: `Shop.cart`, ` → Cart.items` and `[]`, which join to the path.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<String> {
        let root = self.kind.in_source(&self.root).into_owned() + &Route::at_root("", self.kind).steps;
        let step = |step: &Step| if step.after_gap { LEFT_OUT } else { "" }.to_owned() + &step.text();
        std::iter::once(root).chain(self.way.iter().map(step)).collect()
    }

    /// For people, in about `room` letters. The root stays, the last field, and the field at which few objects become
    /// many, as that is the one to change. The fields nearest the end fill what room is left.
    #[doc(hidden)]
    pub fn shortened(&self, room: usize) -> String {
        // A field says more than the steps inside its collections, so those go or stay with it.
        let mut parts = self.parts().into_iter();
        let mut fields = vec![(parts.next().unwrap_or_default(), false, 1)];
        for (step, text) in self.way.iter().zip(parts) {
            match fields.last_mut().filter(|_| step.class.is_none()) {
                Some(field) => *field = (format!("{}{text}", field.0), field.1, step.fan_out.max(field.2)),
                None => fields.push((text, step.library, step.fan_out)),
            }
        }
        let widest = (0..fields.len()).max_by_key(|&at| fields[at].2).unwrap_or(0);
        let telling = fields[..=widest].iter().rposition(|&(_, library, _)| !library).unwrap_or(0);
        let written = |from: usize| {
            let mut text = String::new();
            for (at, (field, ..)) in fields.iter().enumerate() {
                if at == 0 || at == telling || at >= from {
                    text += if text.ends_with(LEFT_OUT) { field.trim_start_matches(LEFT_OUT) } else { field };
                } else if !text.ends_with(LEFT_OUT) {
                    text += LEFT_OUT;
                }
            }
            text
        };
        let last = fields.len() - 1;
        // Every field takes some room, so the earliest ones of a very long path need not be tried.
        let mut fitting = (last.saturating_sub(room)..last).map(written).filter(|text| text.chars().count() <= room);
        fitting.next().unwrap_or_else(|| written(last))
    }

    fn key(&self) -> (&str, RootKind, &str) {
        (&self.root, self.kind, &self.steps)
    }
}

impl PartialEq for Route {
    fn eq(&self, other: &Route) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Route {}

impl Ord for Route {
    fn cmp(&self, other: &Route) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl PartialOrd for Route {
    fn partial_cmp(&self, other: &Route) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Route {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.root, self.steps)
    }
}

impl Serialize for Route {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
