//! Measures how this JVM lays objects out.

use heapabs_core::heap::Layout;

use crate::jvm::{self, Jni, Jvmti};

/// Allocates a few small arrays and looks at their sizes.
pub(super) fn measure(jvmti: Jvmti, jni: Jni) -> jvm::Result<Layout> {
    /// Enough references to fill a whole number of the largest alignment.
    const SLOTS: u32 = 64;

    jni.scope(|| {
        let bytes = |length| jvmti.object_size(jni.new_byte_array(length)?);
        let references = |length| jvmti.object_size(jni.new_object_array(length)?);
        let empty = bytes(0)?;
        let mut padding = 0;
        while bytes(padding + 1)? == empty {
            padding += 1;
        }
        let array_header = empty - padding;
        // An array's header is an instance's and a length, which older JVMs pad from 20 bytes to 24.
        let header = (array_header - 4).min(16);
        Ok(Layout::new(
            header,
            array_header,
            (references(SLOTS)? - references(0)?) / SLOTS,
            bytes(padding + 1)? - empty,
        ))
    })
}
