//! The samples whose objects may be alive. There are never more than [`MAX_SAMPLES`].

use heapabs_core::sites::Allocation;

/// Every collection has to look at the weak reference of each.
pub(super) const MAX_SAMPLES: usize = 1 << 14;
const LEAST_BATCH: usize = 256;

pub(super) struct Table<T> {
    samples: Vec<(T, Allocation)>,
    random: fastrand::Rng,
}

impl<T> Table<T> {
    pub fn new(random: fastrand::Rng) -> Table<T> {
        Table { samples: Vec::new(), random }
    }

    pub fn samples(&self) -> &[(T, Allocation)] {
        &self.samples
    }

    /// How many samples to add at a time, so that each pays for looking at a few others.
    pub fn batch(&self) -> usize {
        LEAST_BATCH.max(self.samples.len() / 2)
    }

    /// Adds samples. The objects that are dead, or for which there is no room, go to `release`.
    pub fn add(&mut self, recent: Vec<(T, Allocation)>, is_dead: impl Fn(&T) -> bool, mut release: impl FnMut(T)) {
        self.samples.extend(recent);
        self.samples.extract_if(.., |(object, _)| is_dead(object)).for_each(|(object, _)| release(object));
        while self.samples.len() > MAX_SAMPLES {
            self.thin_out(&mut release);
        }
        self.samples.shrink_to(2 * self.samples.len());
    }

    /// Leaves about half. A light sample stays with a chance of its weight over `least`, and then weighs `least`, so the
    /// expected weight of every site is what it was.
    fn thin_out(&mut self, release: &mut impl FnMut(T)) {
        let least = self.samples.iter().map(|(_, allocation)| allocation.bytes).sum::<u64>() / (MAX_SAMPLES as u64 / 2);
        let goes = |(_, allocation): &mut (T, Allocation)| {
            let stays = self.random.u64(..least) < allocation.bytes;
            allocation.bytes = allocation.bytes.max(least);
            !stays
        };
        self.samples.extract_if(.., goes).for_each(|(object, _)| release(object));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_table_keeps_the_weight_of_old_and_new_and_of_light_and_heavy_samples() {
        let (mut table, mut released) = (Table::new(fastrand::Rng::with_seed(3)), 0);
        let sites = [(200_000, 16_000), (20_000, 160_000), (1, 2_000_000_000), (200_000, 16_000), (100_000, 16_000)];
        let dead = sites.len() - 1;
        for (site, (count, bytes)) in sites.into_iter().enumerate() {
            for batch in vec![(site, Allocation { stack: [].into(), bytes }); count].chunks(5000) {
                table.add(batch.to_vec(), |&site| site == dead, |_| released += 1);
                assert!(table.samples().len() <= MAX_SAMPLES);
            }
        }
        assert_eq!(released + table.samples().len(), sites.iter().map(|site| site.0).sum::<usize>());
        for (site, (count, bytes)) in sites.into_iter().enumerate() {
            let kept: u64 = table.samples().iter().filter(|sample| sample.0 == site).map(|sample| sample.1.bytes).sum();
            let expected = if site == dead { 0 } else { count as u64 * bytes };
            assert!(kept.abs_diff(expected) <= expected / 20, "site {site}: {kept} of {expected}");
        }
    }
}
