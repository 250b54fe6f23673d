//! The layouts that HotSpot has, and the user's say in which one a dump gets.

use std::str::FromStr;

use heapabs_core::heap::Layout;

/// Header, array header and reference, the most common first.
const OF_64_BITS: [(u32, u32, u32); 8] =
    [(12, 16, 4), (12, 16, 8), (16, 24, 8), (8, 12, 4), (8, 12, 8), (16, 24, 4), (16, 20, 8), (16, 20, 4)];
const OF_32_BITS: [(u32, u32, u32); 1] = [(8, 12, 4)];

/// Parts of a [`Layout`] that are given, parsed from text such as `reference=8,alignment=16`. The keys are `header`,
/// `array-header`, `reference` and `alignment`. What is left out is inferred from the dump.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LayoutOverride {
    header: Option<u32>,
    array_header: Option<u32>,
    reference: Option<u32>,
    alignment: Option<u32>,
}

/// The text is not a [`LayoutOverride`].
#[derive(Debug, thiserror::Error)]
#[error(
    "{0:?} is not part of a layout; give any of header=8|12|16, array-header=12|16|20|24, reference=4|8 and \
     alignment=8|16|...|256, with commas between them"
)]
pub struct LayoutOverrideError(String);

impl FromStr for LayoutOverride {
    type Err = LayoutOverrideError;

    fn from_str(text: &str) -> Result<LayoutOverride, LayoutOverrideError> {
        let mut given = LayoutOverride::default();
        for part in text.split(',') {
            match part.split_once('=').map(|(key, bytes)| (key.trim(), bytes.trim().parse::<u32>())) {
                Some(("header", Ok(bytes @ (8 | 12 | 16)))) => given.header = Some(bytes),
                Some(("array-header", Ok(bytes @ (12 | 16 | 20 | 24)))) => given.array_header = Some(bytes),
                Some(("reference", Ok(bytes @ (4 | 8)))) => given.reference = Some(bytes),
                Some(("alignment", Ok(bytes @ 8..=256))) if bytes.is_power_of_two() => given.alignment = Some(bytes),
                _ => return Err(LayoutOverrideError(part.to_owned())),
            }
        }
        Ok(given)
    }
}

impl LayoutOverride {
    /// The layouts that agree with what is given; never none.
    pub(super) fn candidates(self, id_bytes: usize, alignment: u32) -> impl Iterator<Item = Layout> {
        let known = if id_bytes == 4 && self.header.is_none() { &OF_32_BITS[..] } else { &OF_64_BITS[..] };
        known.iter().filter(move |(header, ..)| self.header.is_none_or(|given| given == *header)).map(
            move |&(header, array_header, reference)| {
                Layout::new(
                    header,
                    self.array_header.unwrap_or(array_header),
                    self.reference.unwrap_or(reference),
                    self.alignment.unwrap_or(alignment),
                )
            },
        )
    }
}

/// In the form that [`LayoutOverride`] parses.
pub(super) fn text(layout: Layout) -> String {
    let Layout { header, array_header, reference, alignment, .. } = layout;
    format!("header={header},array-header={array_header},reference={reference},alignment={alignment}")
}
