//! The distances between neighbouring objects. An object is never larger than the distance to the next, and nearly
//! always just as large.

use heapabs_core::heap::Heap;

use crate::index::Index;

/// Arrays below this length show every effect of headers and padding.
const SHORT_ARRAY: u32 = 32;
/// More objects of one class would add time and no evidence.
const OBJECTS_PER_CLASS: u32 = 50_000;

/// The distances that follow the objects of one class and, for arrays, one length.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Gaps {
    pub smallest: u64,
    /// How many objects are followed by the smallest.
    pub at_smallest: u32,
    pub objects: u32,
}

pub(crate) struct Spacing {
    /// Per class, by length. Instances have length 0.
    gaps: Vec<Vec<Gaps>>,
    /// The power of two that nearly all ids are multiples of.
    pub(super) alignment: u64,
    is_by_address: bool,
}

impl Spacing {
    /// `is_by_address` says whether the dump has its objects in that order.
    pub fn measure(heap: &Heap, index: &Index, is_by_address: bool) -> Spacing {
        let mut all = vec![Vec::<Gaps>::new(); heap.classes().len()];
        let mut wanted = vec![OBJECTS_PER_CLASS; heap.classes().len()];
        index.distances(|object, gap| {
            let wanted = &mut wanted[heap.class_of(object).index()];
            if *wanted == 0 {
                return;
            }
            *wanted -= 1;
            let length = heap.length(object).unwrap_or(0);
            if length >= SHORT_ARRAY {
                return;
            }
            let by_length = &mut all[heap.class_of(object).index()];
            if by_length.len() <= length as usize {
                by_length.resize(length as usize + 1, Gaps::default());
            }
            let gaps = &mut by_length[length as usize];
            if gaps.objects == 0 || gap < gaps.smallest {
                (gaps.smallest, gaps.at_smallest) = (gap, 0);
            }
            gaps.at_smallest += u32::from(gap == gaps.smallest);
            gaps.objects += 1;
        });

        // By kinds of object and not by objects, as millions of one size can make any alignment look larger.
        let mut zeros: Vec<u32> =
            all.iter().flatten().filter(|gaps| gaps.objects > 0).map(|gaps| gaps.smallest.trailing_zeros()).collect();
        zeros.sort_unstable();
        Spacing { alignment: zeros.get(zeros.len() / 10).map_or(1, |&zeros| 1 << zeros), gaps: all, is_by_address }
    }

    /// Each length that objects of the class were seen with.
    pub(super) fn of(&self, class: usize) -> impl Iterator<Item = (u64, Gaps)> {
        (0..).zip(self.gaps[class].iter().copied()).filter(|(_, gaps)| gaps.objects > 0)
    }

    /// Whether objects lie side by side. ZGC and Shenandoah dump only what is live, and so leave holes everywhere.
    pub(super) fn is_dense(&self) -> bool {
        let kinds = self.gaps.iter().flatten().filter(|gaps| gaps.objects >= 4);
        let with_holes = kinds.clone().filter(|gaps| gaps.objects - gaps.at_smallest > gaps.objects / 4);
        self.is_by_address && with_holes.count() * 10 < kinds.count()
    }
}
