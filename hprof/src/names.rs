//! The records that come before the heap: names and loaded classes.

use std::cell::Cell;
use std::ops::Range;

use heapabs_core::heap::{decode_modified_utf8 as decode, stable_class_name};
use rustc_hash::FxHashMap;

use crate::DumpError;

/// The JVM's own limit on a name.
pub(crate) const MAX_NAME_BYTES: u64 = 65_535;
/// For the names in the dump and every copy made of them, since a few records can ask for very many copies.
const MAX_TOTAL_BYTES: usize = 2_000_000_000;

pub(crate) const UNKNOWN_CLASS: &str = "(unknown class)";

#[derive(Default)]
pub(crate) struct Names {
    text: Vec<u8>,
    by_id: FxHashMap<u64, Range<u32>>,
    spent: Cell<usize>,
    class_names: FxHashMap<u64, u64>,
    class_by_serial: FxHashMap<u32, u64>,
}

impl Names {
    pub fn add_name(&mut self, id: u64, text: &[u8]) -> Result<(), DumpError> {
        self.spend(text.len())?;
        let start = self.text.len() as u32;
        self.text.extend_from_slice(text);
        self.by_id.insert(id, start..self.text.len() as u32);
        Ok(())
    }

    pub fn add_class(&mut self, serial: u32, class: u64, name: u64) {
        self.class_names.insert(class, name);
        self.class_by_serial.insert(serial, class);
    }

    /// Accounts for a copy of a name.
    pub fn spend(&self, bytes: usize) -> Result<(), DumpError> {
        self.spent.set(self.spent.get().saturating_add(bytes));
        if self.spent.get() > MAX_TOTAL_BYTES {
            return Err(DumpError::PastLimit("the names of the dump's classes and fields take more than 2 GB".into()));
        }
        Ok(())
    }

    /// The bytes of a name, to compare with one in ASCII.
    pub fn raw(&self, id: u64) -> Option<&[u8]> {
        self.by_id.get(&id).map(|range| &self.text[range.start as usize..range.end as usize])
    }

    pub fn member(&self, id: u64) -> String {
        self.raw(id).map_or_else(|| "(unknown)".to_owned(), decode)
    }

    pub fn has_class(&self, class: u64) -> bool {
        self.raw_class(class).is_some()
    }

    pub fn class(&self, class: u64) -> String {
        self.raw_class(class).map_or_else(|| UNKNOWN_CLASS.to_owned(), |name| stable_class_name(&decode(name)))
    }

    /// Whether a class has this name. HotSpot writes it with slashes, and the old hprof agent with dots.
    pub fn class_is(&self, class: u64, name: &str) -> bool {
        let dotted = |&byte: &u8| if byte == b'/' { b'.' } else { byte };
        self.raw_class(class).is_some_and(|raw| raw.iter().map(dotted).eq(name.bytes()))
    }

    /// As `pkg.Class.method`.
    pub fn method(&self, class_serial: u32, name: u64) -> String {
        format!("{}.{}", self.class(self.class_by_serial.get(&class_serial).copied().unwrap_or(0)), self.member(name))
    }

    fn raw_class(&self, class: u64) -> Option<&[u8]> {
        self.raw(*self.class_names.get(&class)?)
    }
}
