//! From the ids of a dump to objects.
//!
//! Ids are addresses, so they are dense. One bit for each aligned address says whether an object starts there, and the
//! count of the bits before it in its word is the object's place among its neighbours. Most collectors write neighbours
//! in order, so that place gives the object. Where they do not, a table does. Neither needs sorting.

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
    /// The objects of each word that is scattered, by address.
    table: Vec<ObjectId>,
}

#[derive(Clone, Copy, Default)]
struct Word {
    starts: u64,
    /// Its first object or, if it is scattered, where its objects are in the table.
    first: u32,
    count: u8,
    /// Whether its objects do not follow each other in the dump as they do in memory.
    scattered: bool,
}

/// The page used last. Neighbours in a dump tend to be neighbours in memory.
#[derive(Default)]
pub(crate) struct Recent(Option<(u64, usize)>);

impl Index {
    /// Of objects with the same id, the last is found.
    pub fn new(ids: &[u64]) -> Index {
        let shift = ids.iter().fold(1 << 8, |bits, id| bits | id).trailing_zeros();
        let mut index = Index { shift, pages: FxHashMap::default(), words: Vec::new(), table: Vec::new() };
        let (mut recent, mut strays) = (Recent::default(), Vec::new());
        for (object, &id) in (0..).zip(ids) {
            let (word, bit) = index.locate(id, &mut recent).unwrap_or_else(|| index.add_page(id));
            let word = &mut index.words[word];
            if word.starts == 0 {
                word.first = object;
            }
            let end = word.first + u32::from(word.count);
            if !word.scattered && (object != end || bit <= word.starts) {
                word.scattered = true;
                strays.extend(word.first..end);
            }
            if word.scattered {
                strays.push(object);
            }
            word.count += u8::from(word.starts & bit == 0);
            word.starts |= bit;
        }

        for word in index.words.iter_mut().filter(|word| word.scattered) {
            word.first = index.table.len() as u32;
            index.table.resize(index.table.len() + usize::from(word.count), ObjectId(0));
        }
        for object in strays {
            let (_, place) = index.place(ids[object as usize], &mut recent).expect("every id was marked");
            index.table[place as usize] = ObjectId(object);
        }
        index
    }

    pub fn get(&self, id: u64) -> Option<ObjectId> {
        self.get_near(id, &mut Recent::default())
    }

    #[inline(always)]
    pub fn get_near(&self, id: u64, recent: &mut Recent) -> Option<ObjectId> {
        self.place(id, recent).map(|(word, place)| self.object(word, place))
    }

    pub fn distinct_ids(&self) -> usize {
        self.words.iter().map(|word| usize::from(word.count)).sum()
    }

    /// One object for each distinct id, by increasing id.
    pub fn by_address(&self) -> impl Iterator<Item = ObjectId> {
        let mut pages: Vec<_> = self.pages.iter().map(|(&page, &first)| (page, first)).collect();
        pages.sort_unstable();
        let words = pages.into_iter().flat_map(|(_, first)| &self.words[first..][..PAGE_WORDS as usize]);
        words.flat_map(move |word| (0..word.count.into()).map(move |rank: u32| self.object(word, word.first + rank)))
    }

    #[inline(always)]
    fn object(&self, word: &Word, place: u32) -> ObjectId {
        if word.scattered { self.table[place as usize] } else { ObjectId(place) }
    }

    #[inline(always)]
    fn place(&self, id: u64, recent: &mut Recent) -> Option<(&Word, u32)> {
        let (word, bit) = self.locate(id, recent).filter(|_| id.trailing_zeros() >= self.shift)?;
        let word = &self.words[word];
        (word.starts & bit != 0).then(|| (word, word.first + (word.starts & (bit - 1)).count_ones()))
    }

    #[inline(always)]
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
}
