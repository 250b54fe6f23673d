//! The JVM's modified UTF-8.

/// Decodes a name. Half of a surrogate pair, which a class file may hold, becomes U+FFFD.
pub(super) fn decode(bytes: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(bytes) {
        return text.to_owned();
    }
    let mut units = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    let low_bits = |byte: &u8| u16::from(byte & 0x3f);
    loop {
        let (unit, tail) = match rest {
            [] => return String::from_utf16_lossy(&units),
            [a @ ..0x80, tail @ ..] => (u16::from(*a), tail),
            [a @ 0xc0..0xe0, b, tail @ ..] => (u16::from(a & 0x1f) << 6 | low_bits(b), tail),
            [a @ 0xe0..0xf0, b, c, tail @ ..] => (u16::from(a & 0x0f) << 12 | low_bits(b) << 6 | low_bits(c), tail),
            [_, tail @ ..] => (0xfffd, tail),
        };
        units.push(unit);
        rest = tail;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn surrogate_pairs_and_the_long_nul_are_decoded() {
        assert_eq!(super::decode(b"a\xed\xa0\xbd\xed\xb8\x80\xc0\x80\xc3\xa9"), "a\u{1f600}\0\u{e9}");
        assert_eq!(super::decode(b"\xed\xa0\xbdx\xe2"), "\u{fffd}x\u{fffd}");
    }
}
