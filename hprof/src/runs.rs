//! Finds the record of an object without an offset for each: by walking a short run of records from its start.

use std::io;

use heapabs_core::heap::ObjectId;

use crate::records::Header;

/// Where the record of `object` is, if the dump is still as it was. `runs` are those of
/// [`Origins`](crate::objects::Origins), and `read` fills a buffer from an offset.
pub(crate) fn find_record(
    runs: &[(ObjectId, u64)],
    object: ObjectId,
    id_bytes: usize,
    mut read: impl FnMut(u64, &mut [u8]) -> io::Result<()>,
) -> io::Result<Option<u64>> {
    let before = &runs[..runs.partition_point(|&(first, _)| first <= object)];
    let Some(&(first, mut offset)) = before.last() else { return Ok(None) };
    // The longest header. Each record that is passed over has a whole one after it, so the file has these bytes.
    let header = &mut [0; 25][..2 * id_bytes + 9];
    for _ in first.0..object.0 {
        read(offset, header)?;
        let Some(header) = Header::read(header, id_bytes) else { return Ok(None) };
        offset += header.record_bytes(id_bytes);
    }
    Ok(Some(offset))
}
