//! The size of the live heap, from the log of a walk, in a small part of the time that an abstraction takes.
//!
//! A walk follows weak references too, and until the next collection those may lead to more than is live. An array is
//! counted with a header of 16 bytes and 4 for each reference, which is close enough to compare two walks.

use super::describe::Walked;
use super::log::{Key, Log, Position, Record, SIZE_UNIT, Target};
use super::ranks::KeySet;
use crate::failure::Failure;

const ARRAY_HEADER: u64 = 16;

/// What must be known of a class to count its instances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Form {
    #[default]
    Plain,
    Array,
    /// A `Reference`, with the index of its referent.
    Reference(u16),
}

/// What a walk has found live, if anyone asks.
pub(crate) struct Size<'a> {
    pub(super) walked: &'a Walked,
    pub(super) memory: u64,
}

impl Size<'_> {
    /// About the bytes that the walk's snapshot would count.
    pub fn live_bytes(&self) -> Result<u64, Failure> {
        let recorder = &self.walked.recorder;
        let form = |class: u32| recorder.wanted_by_class.get(class as usize).map_or(Form::Plain, |wanted| wanted.form);
        strongly_reachable(&recorder.log, recorder.roots.iter().map(|root| root.1), form, self.memory)
    }

    /// Whether the walk takes so little of the agent's memory that it may be kept during another.
    pub fn is_small(&self) -> bool {
        self.walked.recorder.log.bytes() <= (self.memory / 16).min(64 << 20)
    }
}

/// The bytes that strong references reach from `roots`.
fn strongly_reachable(
    log: &Log,
    roots: impl Iterator<Item = Target>,
    form: impl Fn(u32) -> Form,
    memory: u64,
) -> Result<u64, Failure> {
    let mut marker = Marker { marked: KeySet::new(memory), bytes: 0, form, weak_index: None, index: 0 };
    roots.into_iter().try_for_each(|root| marker.mark(root).map(drop))?;

    // An object comes after one that refers to it, so one pass does for all but those that were first met weakly.
    let (mut passed_over, mut is_marked) = (Vec::<(Key, Position)>::new(), false);
    for (position, record) in log.records_from(Position::default()) {
        if let Some(key) = record.subject() {
            is_marked = marker.marked.contains(key);
            if !is_marked {
                passed_over.try_reserve(1).map_err(|_| Failure::Memory(memory))?;
                passed_over.push((key, position));
            }
        }
        if is_marked {
            marker.apply(record)?;
        }
    }

    let mut pending: Vec<Position> =
        passed_over.extract_if(.., |(key, _)| marker.marked.contains(*key)).map(|(_, position)| position).collect();
    passed_over.sort_unstable_by_key(|&(key, _)| key);
    while let Some(start) = pending.pop() {
        for (_, record) in log.records_from(start).take_while(|(at, record)| *at == start || record.subject().is_none())
        {
            if let Some(key) = marker.apply(record)? {
                let from_key = &passed_over[passed_over.partition_point(|other| other.0 < key)..];
                pending.extend(from_key.iter().take_while(|other| other.0 == key).map(|other| other.1));
            }
        }
    }
    Ok(marker.bytes)
}

struct Marker<F> {
    marked: KeySet,
    bytes: u64,
    form: F,
    /// Of the object that the records are about: its weak field, and its last reference.
    weak_index: Option<i32>,
    index: i32,
}

impl<F: Fn(u32) -> Form> Marker<F> {
    /// Takes a record about a marked object. Returns the object that this marks for the first time.
    #[inline(always)]
    fn apply(&mut self, record: Record) -> Result<Option<Key>, Failure> {
        match record {
            Record::Object(_, class) => {
                (self.weak_index, self.index) = (None, 0);
                match (self.form)(class) {
                    Form::Plain => {}
                    Form::Array => self.bytes += ARRAY_HEADER,
                    Form::Reference(index) => self.weak_index = Some(index.into()),
                }
            }
            Record::Referrer(_) => (self.weak_index, self.index) = (None, 0),
            Record::Reference(step, target) => {
                self.index = self.index.wrapping_add(step);
                if self.weak_index != Some(self.index) {
                    return Ok(self.mark(target)?.then_some(target.key));
                }
            }
            // The reference to the array did not tell the size of an element.
            Record::Content { length, element_bytes, .. } => {
                let (length, element_bytes) = (u64::from(length), u64::from(element_bytes));
                self.bytes = (self.bytes + length * element_bytes).saturating_sub(length * SIZE_UNIT);
            }
            Record::Value(..) => {}
        }
        Ok(None)
    }

    #[inline(always)]
    fn mark(&mut self, target: Target) -> Result<bool, Failure> {
        let is_new = self.marked.add(target.key)?;
        self.bytes += u64::from(is_new) * u64::from(target.extent) * SIZE_UNIT;
        Ok(is_new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PLAIN: u32 = 0;
    /// The first field of this class is weak.
    const WEAK: u32 = 1;

    /// Each object is its key, its class and its targets, in the order of the walk. All take 8 bytes, and 1 is the root.
    fn live_objects(objects: &[(Key, u32, &[Key])]) -> u64 {
        let (mut log, target) = (Log::default(), |key| Target { key, extent: 2 });
        for &(key, class, targets) in objects {
            log.grow().unwrap();
            log.push(Record::Object(key, class));
            targets.iter().zip(0..).for_each(|(&key, index)| log.push(Record::Reference(index.min(1), target(key))));
        }
        let form = |class| if class == WEAK { Form::Reference(0) } else { Form::Plain };
        strongly_reachable(&log, [target(1)].into_iter(), form, u64::MAX).unwrap() / 8
    }

    #[test]
    fn what_only_a_weak_reference_reaches_is_not_live() {
        assert_eq!(live_objects(&[(1, WEAK, &[2, 4]), (2, PLAIN, &[3, 1]), (3, PLAIN, &[]), (4, PLAIN, &[4])]), 2);
    }

    #[test]
    fn a_strong_chain_counts_though_the_walk_met_it_weakly_and_backwards() {
        let weak: [(Key, u32, &[Key]); 3] = [(1, WEAK, &[6, 2]), (6, PLAIN, &[7]), (7, PLAIN, &[])];
        let rest: [(Key, u32, &[Key]); 4] = [(2, WEAK, &[5, 3]), (5, PLAIN, &[6]), (3, PLAIN, &[4]), (4, PLAIN, &[5])];
        assert_eq!(live_objects(&[&weak[..], &rest].concat()), 7);
    }

    #[test]
    fn a_primitive_array_counts_by_the_size_of_its_elements() {
        let mut log = Log::default();
        log.grow().unwrap();
        log.push(Record::Object(1, PLAIN));
        log.push(Record::Content { hash: 0, length: 1000, element_bytes: 1 });
        let root = Target { key: 1, extent: 1000 };
        assert_eq!(strongly_reachable(&log, [root].into_iter(), |_| Form::Array, u64::MAX).unwrap(), 1016);
    }
}
