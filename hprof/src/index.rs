//! From the ids of a dump to objects, without a list of the ids.
//!
//! Ids are addresses, so they are dense. One bit for each aligned address says whether an object starts there, and the
//! count of the bits before it in its word is the object's place among its neighbours. Most collectors write neighbours
//! in order, so that place gives the object. Where they do not, a table does. Neither needs sorting.

use std::ops::Range;

use heapabs_core::heap::ObjectId;
use rustc_hash::FxHashMap;

pub(crate) const ALIGNMENT_BITS: u32 = 3;
/// A page is this many words of 64 bits. Only pages that hold an object exist.
const PAGE_WORDS: u64 = 32;
/// The page that stands for all that do not exist.
const EMPTY_PAGE: u32 = 0;
const NO_WORD: u64 = u64::MAX;

#[derive(Clone, Copy, Default)]
struct Word {
    starts: u64,
    /// Its first object or, if it is scattered, where its objects are in the table.
    first: u32,
    /// Whether its objects do not follow each other in the dump as they do in memory.
    scattered: bool,
}

impl Word {
    #[inline(always)]
    fn place(&self, bit: u32) -> usize {
        (self.first + (self.starts & ((1 << bit) - 1)).count_ones()) as usize
    }
}

/// The number of an id's word among all that could exist, and its bit. The rotation gives unaligned ids words too.
#[inline(always)]
fn split(id: u64) -> (u64, u32) {
    let place = id.rotate_right(ALIGNMENT_BITS);
    (place / 64, (place % 64) as u32)
}

#[inline(always)]
fn word_in(page: u32, number: u64) -> usize {
    page as usize * PAGE_WORDS as usize + (number % PAGE_WORDS) as usize
}

fn bits(word: u64) -> impl Iterator<Item = u32> {
    let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}

/// Takes the id of each object in turn.
pub(crate) struct IndexBuilder {
    pages: FxHashMap<u64, u32>,
    words: Vec<Word>,
    objects: u32,
    /// The number of the last object's word, while that is in order.
    open: u64,
    /// The number of the last object's word, and its place in `words`.
    last: (u64, usize),
    backward_steps: u32,
    /// Each scattered word's place, and the word as it was while still in order.
    before_scattering: Vec<(usize, Word)>,
    /// The objects that came to a scattered word, and for each of them that word's place and its own bit.
    strays: Vec<Range<u32>>,
    stray_places: Vec<[u8; 5]>,
}

impl Default for IndexBuilder {
    fn default() -> IndexBuilder {
        IndexBuilder {
            pages: FxHashMap::default(),
            words: vec![Word::default(); PAGE_WORDS as usize],
            objects: 0,
            open: NO_WORD,
            last: (NO_WORD, 0),
            backward_steps: 0,
            before_scattering: Vec::new(),
            strays: Vec::new(),
            stray_places: Vec::new(),
        }
    }
}

impl IndexBuilder {
    #[inline(always)]
    pub fn push(&mut self, id: u64) {
        let (number, bit) = split(id);
        let starts = &mut self.words[self.last.1].starts;
        if number == self.open && 1 << bit > *starts {
            *starts |= 1 << bit;
        } else {
            self.push_elsewhere(number, bit);
        }
        self.objects += 1;
    }

    #[inline(never)]
    fn push_elsewhere(&mut self, number: u64, bit: u32) {
        let page = if number / PAGE_WORDS == self.last.0 / PAGE_WORDS {
            (self.last.1 / PAGE_WORDS as usize) as u32
        } else {
            *self.pages.entry(number / PAGE_WORDS).or_insert_with(|| {
                self.words.resize(self.words.len() + PAGE_WORDS as usize, Word::default());
                (self.words.len() / PAGE_WORDS as usize - 1) as u32
            })
        };
        let place = word_in(page, number);
        let word = &mut self.words[place];
        self.backward_steps += u32::from(number < self.last.0 || 1 << bit < word.starts);
        self.last = (number, place);
        if word.starts == 0 {
            (word.first, self.open) = (self.objects, number);
        } else {
            if !word.scattered {
                self.before_scattering.push((place, *word));
            }
            (word.scattered, self.open) = (true, NO_WORD);
            match self.strays.last_mut() {
                Some(run) if run.end == self.objects => run.end += 1,
                _ => self.strays.push(self.objects..self.objects + 1),
            }
            let [a, b, c, d, e, ..] = (place as u64 * 64 + u64::from(bit)).to_le_bytes();
            self.stray_places.push([a, b, c, d, e]);
        }
        word.starts |= 1 << bit;
    }

    /// Whether the JVM went through its heap by address so far. ZGC and Shenandoah follow references instead.
    pub fn is_by_address(&self) -> bool {
        self.backward_steps <= 1 + self.objects / 50
    }

    /// Of objects with the same id, the last is found.
    pub fn build(self) -> Index {
        let IndexBuilder { pages, mut words, before_scattering, strays, stray_places, .. } = self;
        let mut length = 0;
        for &(place, _) in &before_scattering {
            words[place].first = length;
            length += words[place].starts.count_ones();
        }
        let mut table = vec![0; length as usize];
        for (place, before) in before_scattering {
            for (bit, object) in bits(before.starts).zip(before.first..) {
                table[words[place].place(bit)] = object;
            }
        }
        for (object, [a, b, c, d, e]) in strays.into_iter().flatten().zip(stray_places) {
            let place = u64::from_le_bytes([a, b, c, d, e, 0, 0, 0]);
            table[words[(place / 64) as usize].place((place % 64) as u32)] = object;
        }
        Index { directory: Directory::new(pages), words, table }
    }
}

/// Finds pages by their number: in an array where most of them lie, and elsewhere by hashing.
struct Directory {
    all: FxHashMap<u64, u32>,
    sorted: Vec<u64>,
    first_near: u64,
    near: Vec<u32>,
}

impl Directory {
    fn new(all: FxHashMap<u64, u32>) -> Directory {
        let mut sorted: Vec<u64> = all.keys().copied().collect();
        sorted.sort_unstable();
        let (median, reach) = (sorted.get(sorted.len() / 2).copied().unwrap_or(0), 16 * sorted.len() as u64);
        let (mut first_near, mut near) = (None, Vec::new());
        for number in sorted.iter().filter(|number| number.abs_diff(median) <= reach) {
            near.resize((number - *first_near.get_or_insert(*number)) as usize, EMPTY_PAGE);
            near.push(all[number]);
        }
        Directory { all, sorted, first_near: first_near.unwrap_or(0), near }
    }

    #[inline(always)]
    fn page(&self, number: u64) -> u32 {
        let near = usize::try_from(number.wrapping_sub(self.first_near)).ok().and_then(|place| self.near.get(place));
        near.copied().unwrap_or_else(|| self.far_page(number))
    }

    #[inline(never)]
    fn far_page(&self, number: u64) -> u32 {
        self.all.get(&number).copied().unwrap_or(EMPTY_PAGE)
    }
}

pub(crate) struct Index {
    directory: Directory,
    words: Vec<Word>,
    /// The objects of each word that is scattered, by address.
    table: Vec<u32>,
}

impl Index {
    #[inline(always)]
    pub fn get(&self, id: u64) -> Option<ObjectId> {
        let (number, bit) = split(id);
        let word = &self.words[word_in(self.directory.page(number / PAGE_WORDS), number)];
        (word.starts >> bit & 1 != 0).then(|| self.object(word, word.place(bit)))
    }

    pub fn distinct_ids(&self) -> usize {
        self.words.iter().map(|word| word.starts.count_ones() as usize).sum()
    }

    /// Gives each object to `visit` with the distance to the next, by increasing address. If many ids are not aligned
    /// they are no addresses, and there are no distances.
    pub fn distances(&self, mut visit: impl FnMut(ObjectId, u64)) {
        let last_aligned = split(u64::MAX << ALIGNMENT_BITS).0 / PAGE_WORDS;
        let pages = &self.directory.sorted;
        let (aligned, unaligned) = pages.split_at(pages.partition_point(|&page| page <= last_aligned));
        let mut previous = None;
        for &page in if unaligned.len() > aligned.len() { &[] } else { aligned } {
            let words = &self.words[word_in(self.directory.page(page), 0)..][..PAGE_WORDS as usize];
            for (word, number) in words.iter().zip(page * PAGE_WORDS..) {
                for (bit, place) in bits(word.starts).zip(word.first as usize..) {
                    let id = (number * 64 + u64::from(bit)) << ALIGNMENT_BITS;
                    if let Some((before, its_id)) = previous.replace((self.object(word, place), id)) {
                        visit(before, id - its_id);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn object(&self, word: &Word, place: usize) -> ObjectId {
        ObjectId(if word.scattered { self.table[place] } else { place as u32 })
    }
}
