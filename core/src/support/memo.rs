//! A cache in front of a hash map, for passes that ask about the same few types and labels at every pointer.

const MULTIPLIERS: [u32; 6] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f, 0x1656_67b1, 0xcc9e_2d51];
const VACANT: u32 = u32::MAX;

/// Remembers the last answer for each of a few thousand hashes, at a fraction of the cost of a look-up. A key has `N`
/// words, six at most, and does not start with `u32::MAX`.
pub(crate) struct Memo<const N: usize = 3, V = u32> {
    entries: Vec<([u32; N], V)>,
    shift: u32,
}

impl<const N: usize, V: Copy> Memo<N, V> {
    /// A memo whose size suits a pass over so many objects. `filler` is never read.
    pub fn filled(objects: usize, filler: V) -> Memo<N, V> {
        let size = (objects / 32).clamp(2, 1 << 14).next_power_of_two();
        Memo { entries: vec![([VACANT; N], filler); size], shift: 32 - size.ilog2() }
    }

    /// The answer for `key`. If that is not known, `compute` gives it, and gets the entry that has to make room.
    #[inline(always)]
    pub fn entry(&mut self, key: [u32; N], compute: impl FnOnce(Option<([u32; N], V)>) -> V) -> &mut V {
        let hash = (0..N).fold(0_u32, |hash, at| hash.wrapping_add(key[at].wrapping_mul(MULTIPLIERS[at])));
        let entry = &mut self.entries[(hash >> self.shift) as usize];
        if (0..N).fold(0, |difference, at| difference | (entry.0[at] ^ key[at])) != 0 {
            let evicted = &*entry;
            *entry = (key, out_of_line(|| compute(Some(*evicted).filter(|(key, _)| key[0] != VACANT))));
        }
        &mut entry.1
    }

    pub fn into_entries(self) -> impl Iterator<Item = ([u32; N], V)> {
        self.entries.into_iter().filter(|(key, _)| key[0] != VACANT)
    }
}

impl<const N: usize> Memo<N> {
    /// A memo whose size suits a pass over so many objects.
    pub fn new(objects: usize) -> Memo<N> {
        Memo::filled(objects, 0)
    }

    /// What `compute` gave for `key`. It may be called again for the same key.
    #[inline(always)]
    pub fn get(&mut self, key: [u32; N], compute: impl FnOnce() -> u32) -> u32 {
        *self.entry(key, |_| compute())
    }

    /// Calls `note` at least once for each distinct key.
    #[inline(always)]
    pub fn if_new(&mut self, key: [u32; N], note: impl FnOnce()) {
        self.get(key, || {
            note();
            0
        });
    }
}

#[cold]
#[inline(never)]
fn out_of_line<V>(compute: impl FnOnce() -> V) -> V {
    compute()
}
