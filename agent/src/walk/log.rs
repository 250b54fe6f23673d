//! What a walk writes down while the JVM is stopped: about one word for each object and each reference.
//!
//! A word holds a kind (3 bits), a small payload (16 bits) and a key (45 bits). A payload that does not fit follows
//! in a second word.

/// What tells an object from all others within one walk: its tag, or its address divided by 8.
pub(super) type Key = u64;

pub(super) const KEY_BITS: u32 = 45;
const KIND_SHIFT: u32 = 61;
pub(super) const FIRST_CHUNK_WORDS: usize = 1 << 12;
const CHUNK_WORDS: usize = 1 << 17;

const OBJECT: u64 = 0;
const WIDE_OBJECT: u64 = 1;
const REFERENCE: u64 = 2;
const WIDE_REFERENCE: u64 = 3;
const REFERRER: u64 = 4;
const VALUE: u64 = 5;
const WIDE_VALUE: u64 = 6;
const CONTENT: u64 = 7;

/// An object, as a reference to it shows it. A walk gives an object's size only there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Target {
    pub key: Key,
    /// An array's length, or an instance's size in [`SIZE_UNIT`]s.
    pub extent: u32,
}

pub(super) const SIZE_UNIT: u64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Record {
    /// An object and the number of its class. The records that follow are about it.
    Object(Key, u32),
    /// The records that follow are about this object, whose class is given elsewhere.
    Referrer(Key),
    /// A field or element, by how far its index is from that of the object's last one, or from 0.
    Reference(i32, Target),
    /// A primitive field, by its index.
    Value(u16, i64),
    /// What a primitive array holds.
    Content { hash: u64, length: u32, element_bytes: u16 },
}

impl Record {
    /// The object that the log turns to here.
    #[inline]
    pub fn subject(self) -> Option<Key> {
        if let Record::Object(key, _) | Record::Referrer(key) = self { Some(key) } else { None }
    }
}

/// Where a record is in a log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Position {
    chunk: u32,
    word: u32,
}

/// Records in chunks, so that growing copies nothing, and reading can free as it goes.
#[derive(Debug, Default)]
pub(super) struct Log {
    full: Vec<Vec<u64>>,
    open: Vec<u64>,
    words: usize,
}

impl Log {
    /// Whether [`Log::grow`] is due. Otherwise there is room for all that one callback writes.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.open.capacity() - self.open.len() < 4
    }

    pub fn grow(&mut self) -> Result<(), std::collections::TryReserveError> {
        let words = self.next_chunk_words();
        self.words += words;
        self.full.push(std::mem::take(&mut self.open));
        self.open.try_reserve_exact(words)
    }

    /// Chunks start small, so that a small heap fits a small limit.
    pub fn next_chunk_words(&self) -> usize {
        self.words.clamp(FIRST_CHUNK_WORDS, CHUNK_WORDS)
    }

    pub fn bytes(&self) -> u64 {
        (self.words * size_of::<u64>()) as u64
    }

    #[inline(always)]
    pub fn push(&mut self, record: Record) {
        let word = |kind: u64, small: u16, key: Key| kind << KIND_SHIFT | u64::from(small) << KEY_BITS | key;
        match record {
            Record::Object(key, class) => match u16::try_from(class) {
                Ok(class) => self.open.push(word(OBJECT, class, key)),
                Err(_) => self.open.extend([word(WIDE_OBJECT, 0, key), class.into()]),
            },
            Record::Reference(step, Target { key, extent }) => match (i8::try_from(step), u8::try_from(extent)) {
                (Ok(step), Ok(extent)) => {
                    self.open.push(word(REFERENCE, u16::from_le_bytes([step as u8, extent]), key))
                }
                _ => self.open.extend([word(WIDE_REFERENCE, 0, key), u64::from(extent) << 32 | u64::from(step as u32)]),
            },
            Record::Referrer(key) => self.open.push(word(REFERRER, 0, key)),
            Record::Value(index, value) => match value as u64 >> KEY_BITS {
                0 => self.open.push(word(VALUE, index, value as u64)),
                _ => self.open.extend([word(WIDE_VALUE, index, 0), value as u64]),
            },
            Record::Content { hash, length, element_bytes } => {
                self.open.extend([word(CONTENT, element_bytes, length.into()), hash])
            }
        }
    }

    pub fn chunks(&self) -> impl Iterator<Item = &[u64]> {
        self.full.iter().chain([&self.open]).map(Vec::as_slice)
    }

    /// The records from `start` on.
    #[inline]
    pub fn records_from(&self, start: Position) -> impl Iterator<Item = (Position, Record)> {
        self.chunks().zip(0..).skip(start.chunk as usize).flat_map(move |(whole, chunk)| {
            let mut words = whole[if chunk == start.chunk { start.word as usize } else { 0 }..].iter();
            std::iter::from_fn(move || {
                Some((Position { chunk, word: (whole.len() - words.len()) as u32 }, next_record(&mut words)?))
            })
        })
    }

    /// For each class number, whether an object has it.
    pub fn classes_used(&self, classes: usize) -> Vec<bool> {
        let mut used = vec![false; classes];
        self.chunks().flat_map(records).for_each(|record| {
            if let Record::Object(_, class) = record {
                used[class as usize] = true;
            }
        });
        used
    }

    pub fn into_chunks(self) -> impl Iterator<Item = Vec<u64>> {
        self.full.into_iter().chain([self.open])
    }
}

/// The records of one chunk.
#[inline]
pub(super) fn records(chunk: &[u64]) -> impl Iterator<Item = Record> {
    let mut words = chunk.iter();
    std::iter::from_fn(move || next_record(&mut words))
}

#[inline(always)]
fn next_record(words: &mut std::slice::Iter<u64>) -> Option<Record> {
    let word = *words.next()?;
    let (small, key) = ((word >> KEY_BITS) as u16, word & ((1 << KEY_BITS) - 1));
    Some(match word >> KIND_SHIFT {
        OBJECT => Record::Object(key, small.into()),
        WIDE_OBJECT => Record::Object(key, *words.next()? as u32),
        REFERENCE => Record::Reference((small as i8).into(), Target { key, extent: (small >> 8).into() }),
        WIDE_REFERENCE => {
            let payload = *words.next()?;
            Record::Reference(payload as i32, Target { key, extent: (payload >> 32) as u32 })
        }
        REFERRER => Record::Referrer(key),
        VALUE => Record::Value(small, key as i64),
        WIDE_VALUE => Record::Value(small, *words.next()? as i64),
        _ => Record::Content { hash: *words.next()?, length: key as u32, element_bytes: small },
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_of_every_width_come_back_across_chunks() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut record = || {
            let (key, number) = (random.u64(..1 << KEY_BITS), random.u32(..) >> random.u32(..32));
            match random.u8(..5) {
                0 => Record::Object(key, number),
                1 => Record::Referrer(key),
                2 => Record::Reference(random.i32(..) >> random.u32(..32), Target { key, extent: number }),
                3 => Record::Value(number as u16, random.i64(..) >> random.u32(..64)),
                _ => Record::Content { hash: random.u64(..), length: number, element_bytes: 1 << random.u8(..4) },
            }
        };
        let mut written: Vec<Record> = (0..2 * CHUNK_WORDS).map(|_| record()).collect();
        let mut log = Log::default();
        for &record in &written {
            if log.is_full() {
                log.grow().unwrap();
            }
            log.push(record);
        }
        assert!(log.chunks().flat_map(records).eq(written.iter().copied()));
        let (middle, _) = log.records_from(Position::default()).nth(CHUNK_WORDS).unwrap();
        assert!(log.records_from(middle).map(|(_, record)| record).eq(written.drain(CHUNK_WORDS..)));
    }
}
