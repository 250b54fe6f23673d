//! How a JVM lays objects out, which decides their sizes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The sizes, in bytes, that a JVM builds its objects from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Layout {
    /// An instance's header: 8, 12 or 16.
    pub header: u32,
    /// An array's header, with its length: the offset of the first element of a `byte[]`.
    pub array_header: u32,
    /// A reference: 4 or 8.
    pub reference: u32,
    /// Every object's size is a multiple of this.
    pub alignment: u32,
}

impl Default for Layout {
    /// A 64-bit HotSpot with compressed references and class pointers.
    fn default() -> Layout {
        Layout::new(12, 16, 4, 8)
    }
}

impl Layout {
    /// A layout with these sizes; `alignment` is a power of two.
    pub fn new(header: u32, array_header: u32, reference: u32, alignment: u32) -> Layout {
        Layout { header, array_header, reference, alignment }
    }

    /// The size of an instance whose fields take `field_bytes` and leave no gaps.
    pub fn instance_bytes(&self, field_bytes: u64) -> u64 {
        align(u64::from(self.header) + field_bytes, self.alignment)
    }

    /// The size of an array of `length` elements of `element_bytes` each.
    #[inline]
    pub fn array_bytes(&self, element_bytes: u32, length: u64) -> u64 {
        align(align(self.array_header.into(), element_bytes) + u64::from(element_bytes) * length, self.alignment)
    }
}

#[inline]
fn align(bytes: u64, power_of_two: u32) -> u64 {
    let mask = u64::from(power_of_two.max(1)) - 1;
    (bytes + mask) & !mask
}
