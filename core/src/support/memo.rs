//! A cache in front of a hash map, for passes that ask about the same few types and labels at every pointer.

/// Remembers the last answer for each of a few thousand hashes, at a fraction of the cost of a look-up.
pub(crate) struct Memo {
    entries: Vec<([u32; 3], u32)>,
    shift: u32,
}

impl Memo {
    /// A memo whose size suits a pass over so many objects.
    pub fn new(objects: usize) -> Memo {
        let size = (objects / 32).clamp(2, 1 << 14).next_power_of_two();
        Memo { entries: vec![([u32::MAX; 3], 0); size], shift: 32 - size.ilog2() }
    }

    /// What `compute` gave for `key`. It may be called again for the same key. No key starts with `u32::MAX`.
    #[inline(always)]
    pub fn get(&mut self, key: [u32; 3], compute: impl FnOnce() -> u32) -> u32 {
        let [a, b, c] = key;
        let hash = a.wrapping_mul(0x9e37_79b1) ^ b.wrapping_mul(0x85eb_ca77) ^ c.wrapping_mul(0xc2b2_ae3d);
        let (known, answer) = &mut self.entries[(hash >> self.shift) as usize];
        if (known[0] ^ a) | (known[1] ^ b) | (known[2] ^ c) != 0 {
            (*known, *answer) = (key, out_of_line(compute));
        }
        *answer
    }

    /// Calls `note` at least once for each distinct key.
    #[inline(always)]
    pub fn if_new(&mut self, key: [u32; 3], note: impl FnOnce()) {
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
