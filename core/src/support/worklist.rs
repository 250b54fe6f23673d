//! A set of objects that wait to be visited, for searches whose result does not depend on the order.

use std::collections::VecDeque;

/// Gives its members in runs of increasing position. The entries of a hash table are then read as they lie in memory,
/// where a queue would give them by hash, at several cache misses each. Each call takes constant amortised time.
pub(crate) struct Worklist {
    words: Vec<u64>,
    /// The word that is being emptied. The next one follows if it has members.
    at: usize,
    /// Every other word with members, and some that have been emptied since.
    waiting: VecDeque<u32>,
}

impl Worklist {
    /// An empty list for positions below `objects`.
    pub fn new(objects: usize) -> Worklist {
        Worklist { words: vec![0; objects / 64 + 2], at: 0, waiting: VecDeque::new() }
    }

    #[inline(always)]
    pub fn push(&mut self, position: u32) {
        let word = &mut self.words[position as usize / 64];
        if *word == 0 && (position as usize / 64).wrapping_sub(self.at) > 1 {
            self.waiting.push_back(position / 64);
        }
        *word |= 1 << (position % 64);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<u32> {
        while self.words[self.at] == 0 {
            self.at = if self.words[self.at + 1] != 0 { self.at + 1 } else { self.waiting.pop_front()? as usize };
        }
        let word = self.words[self.at];
        self.words[self.at] = word & (word - 1);
        Some(self.at as u32 * 64 + word.trailing_zeros())
    }
}

#[cfg(test)]
mod tests {
    use super::Worklist;

    #[test]
    fn every_member_comes_out_once_wherever_it_is_added() {
        for step in [1, 63, 65, 129, 7_919, 9_999] {
            let mut list = Worklist::new(10_000);
            let mut positions = (0..10_000).map(|index| index * step % 10_007).filter(|&position| position < 10_000);
            let mut expected: Vec<u32> = positions.clone().collect();
            positions.by_ref().take(3).for_each(|position| list.push(position));
            let mut popped = Vec::new();
            while let Some(position) = list.pop() {
                popped.push(position);
                positions.by_ref().take(1 + popped.len() % 2).for_each(|position| list.push(position));
            }
            popped.sort_unstable();
            expected.sort_unstable();
            assert_eq!(popped, expected, "{step}");
        }
    }
}
