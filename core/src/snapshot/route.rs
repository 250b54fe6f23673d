//! A path from a root that outlives its snapshot.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::heap::RootKind;
use crate::snapshot::graph::Path;

/// The text of a [`Path`], in two parts. It prints, also in JSON, as `shop.Shop.cart → items[]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Route {
    /// The root's name.
    pub root: String,
    /// The root's kind.
    pub kind: RootKind,
    /// What follows the name, as in ` → items[]`.
    pub steps: String,
}

impl Route {
    /// For an entry of [`Snapshot::runtime`](crate::Snapshot::runtime): a library static, or a JVM root in brackets.
    pub(crate) fn in_runtime(name: &str) -> Route {
        let kind = if name.starts_with('(') { RootKind::Jvm } else { RootKind::Static };
        Route { root: name.to_owned(), kind, steps: String::new() }
    }

    /// The same way, and one label further.
    pub(crate) fn then(mut self, label: &str) -> Route {
        let edge = crate::snapshot::Edge { label: label.to_owned(), ..Default::default() };
        self.steps += &Path::new(None, vec![&edge]).text_from("");
        self
    }
}

impl From<Path<'_>> for Route {
    fn from(path: Path) -> Route {
        let (root, kind) = path.root.map_or(("(no root)", RootKind::Jvm), |root| (&root.name, root.kind));
        Route { root: root.to_owned(), kind, steps: path.text_from("") }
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
