//! The format of a library table: what the fields of library classes mean.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{NativeMemory, Pattern};

/// The kinds of container.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ContainerKind {
    /// An array.
    Array,
    /// A list.
    List,
    /// A set.
    Set,
    /// A map, whose pointers are labelled `key` and `value`.
    Map,
    /// A queue, or any other collection.
    #[default]
    Collection,
}

/// A table file, as `builtin.toml` and users write it.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Table {
    pub library: Vec<String>,
    pub markers: BTreeMap<String, Marker>,
    pub classes: BTreeMap<String, Entry>,
    pub patterns: Vec<Pattern>,
    pub native: Vec<NativeMemory>,
}

impl Table {
    /// An error names the line, the cause and the remedy.
    pub fn parse(text: &str) -> Result<Table, String> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        toml::from_str(&text).map_err(|error| {
            let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
            let line = text.lines().nth(before.matches('\n').count()).unwrap_or_default().trim();
            let remedy = if line.contains(['“', '”', '„', '‘', '’']) {
                "; use straight quotes"
            } else if line.starts_with("[classes.") && !line.contains(['"', '\'']) {
                "; put the class name in quotes, as in [classes.\"com.acme.Bag\"]"
            } else {
                ""
            };
            format!("{}{remedy}", error.to_string().trim_end())
        })
    }
}

/// What a placeholder object in a collection's slot stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Marker {
    Empty,
    Null,
}

/// One class. Subclasses inherit it.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Entry {
    /// Set for a collection, and not for its nodes.
    pub is: Option<ContainerKind>,
    /// Whether a null in the place of an element or key is one; otherwise it is an unused slot.
    pub nulls: bool,
    /// The `int` field that says how many slots of the array are in use.
    pub size: Option<String>,
    pub fields: BTreeMap<String, Role>,
}

/// What a field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Role {
    /// Something of the program's: the field is shown as a program's field is.
    Shown,
    /// An internal, as every unlisted field of a library class is.
    Internal,
    /// Nothing that it keeps alive.
    Weak,
    /// A node of the collection, or an array of nodes.
    Link,
    Element,
    Key,
    Value,
    /// An array of elements.
    Elements,
    /// An array of keys and values in turn.
    Pairs,
    /// An array of values, one slot for each of the `keys` or the `key-universe`.
    Values,
    /// An array of keys, each at the index of its value in `values`.
    Keys,
    /// An array of elements and then of nodes that have such an array themselves, or arrays of arrays of elements.
    Trie,
    /// The same, with keys and values in turn.
    TriePairs,
    /// Storage of any form, which is folded in. The `size` field beside it counts its elements.
    Counted,
    /// A second array of the same elements, for finding them.
    Index,
    /// A shared array of every possible key.
    KeyUniverse,
    /// Another collection, whose content is this one's.
    Delegate,
    /// A map whose keys are this collection's elements.
    DelegateKeys,
}

impl Role {
    /// Whether it leads to what a collection holds.
    pub fn is_content(self) -> bool {
        !matches!(self, Role::Shown | Role::Internal | Role::Weak | Role::KeyUniverse)
    }

    pub fn is_trie(self) -> bool {
        matches!(self, Role::Trie | Role::TriePairs)
    }

    pub fn is_backing_array(self) -> bool {
        self.is_trie() || matches!(self, Role::Elements | Role::Pairs | Role::Keys | Role::Values | Role::Index)
    }
}
