//! A cache in front of a hash map, for passes that ask about the same few types and labels at every pointer.

const MULTIPLIERS: [u32; 6] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d, 0x27d4_eb2f, 0x1656_67b1, 0xcc9e_2d51];

/// Remembers the last answer for each of a few thousand hashes, at a fraction of the cost of a look-up. A key has `N`
/// words, six at most.
pub(crate) struct Memo<const N: usize = 3> {
    entries: Vec<([u32; N], u32)>,
    shift: u32,
}

impl<const N: usize> Memo<N> {
    /// A memo whose size suits a pass over so many objects.
    pub fn new(objects: usize) -> Memo<N> {
        let size = (objects / 32).clamp(2, 1 << 14).next_power_of_two();
        Memo { entries: vec![([u32::MAX; N], 0); size], shift: 32 - size.ilog2() }
    }

    /// What `compute` gave for `key`. It may be called again for the same key. No key starts with `u32::MAX`.
    #[inline(always)]
    pub fn get(&mut self, key: [u32; N], compute: impl FnOnce() -> u32) -> u32 {
        let hash = (0..N).fold(0_u32, |hash, at| hash.wrapping_add(key[at].wrapping_mul(MULTIPLIERS[at])));
        let (known, answer) = &mut self.entries[(hash >> self.shift) as usize];
        if (0..N).fold(0, |difference, at| difference | (known[at] ^ key[at])) != 0 {
            (*known, *answer) = (key, out_of_line(compute));
        }
        *answer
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
fn out_of_line(compute: impl FnOnce() -> u32) -> u32 {
    compute()
}
