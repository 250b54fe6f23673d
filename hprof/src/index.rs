//! From the ids of a dump to objects.
//!
//! Ids are addresses, so they are dense. One bit for each aligned address says whether an object starts there, and
//! the count of the bits before it is the object's place in address order. That takes 5 bytes an object and no
//! sorting, whatever order the collector wrote the objects in.

use heapabs_core::heap::ObjectId;
use rustc_hash::FxHashMap;

/// A page is this many words of 64 bits. Only pages that hold an object exist.
const PAGE_WORDS: u64 = 32;

pub(crate) struct Index {
    /// The number of low bits that are 0 in every id.
    shift: u32,
    /// Where the words of each page start.
    pages: FxHashMap<u64, usize>,
    words: Vec<Word>,
    by_address: Vec<ObjectId>,
}

#[derive(Clone, Copy, Default)]
struct Word {
    starts: u64,
    objects_before: u32,
}

/// The page used last. Neighbours in a dump tend to be neighbours in memory.
#[derive(Default)]
pub(crate) struct Recent(Option<(u64, usize)>);

impl Index {
    /// Of objects with the same id, the last is found.
    pub fn new(ids: &[u64]) -> Index {
        let shift = ids.iter().fold(1 << 8, |bits, id| bits | id).trailing_zeros();
        let mut index = Index { shift, pages: FxHashMap::default(), words: Vec::new(), by_address: Vec::new() };
        let mut recent = Recent::default();
        for &id in ids {
            let (word, bit) = index.locate(id, &mut recent).unwrap_or_else(|| index.add_page(id));
            index.words[word].starts |= bit;
        }
        let mut count = 0;
        for (_, first) in index.pages_in_order() {
            for word in &mut index.words[first..][..PAGE_WORDS as usize] {
                word.objects_before = count;
                count += word.starts.count_ones();
            }
        }
        let mut by_address = vec![ObjectId(0); count as usize];
        for (object, &id) in ids.iter().enumerate() {
            by_address[index.rank(id, &mut recent).expect("every id was marked")] = ObjectId(object as u32);
        }
        Index { by_address, ..index }
    }

    pub fn get(&self, id: u64) -> Option<ObjectId> {
        self.get_near(id, &mut Recent::default())
    }

    #[inline]
    pub fn get_near(&self, id: u64, recent: &mut Recent) -> Option<ObjectId> {
        self.rank(id, recent).map(|rank| self.by_address[rank])
    }

    /// One object for each distinct id, by increasing id.
    pub fn by_address(&self) -> &[ObjectId] {
        &self.by_address
    }

    #[inline]
    fn rank(&self, id: u64, recent: &mut Recent) -> Option<usize> {
        let (word, bit) = self.locate(id, recent).filter(|_| id.trailing_zeros() >= self.shift)?;
        let Word { starts, objects_before } = self.words[word];
        (starts & bit != 0).then(|| (objects_before + (starts & (bit - 1)).count_ones()) as usize)
    }

    #[inline]
    fn locate(&self, id: u64, recent: &mut Recent) -> Option<(usize, u64)> {
        let (page, word, bit) = self.split(id);
        let first = match recent.0 {
            Some((known, first)) if known == page => first,
            _ => *self.pages.get(&page)?,
        };
        recent.0 = Some((page, first));
        Some((first + word, bit))
    }

    #[cold]
    fn add_page(&mut self, id: u64) -> (usize, u64) {
        let ((page, word, bit), first) = (self.split(id), self.words.len());
        self.pages.insert(page, first);
        self.words.resize(first + PAGE_WORDS as usize, Word::default());
        (first + word, bit)
    }

    #[inline]
    fn split(&self, id: u64) -> (u64, usize, u64) {
        let place = id >> self.shift;
        (place / 64 / PAGE_WORDS, (place / 64 % PAGE_WORDS) as usize, 1 << (place % 64))
    }

    fn pages_in_order(&self) -> Vec<(u64, usize)> {
        let mut pages: Vec<_> = self.pages.iter().map(|(&page, &first)| (page, first)).collect();
        pages.sort_unstable();
        pages
    }
}
