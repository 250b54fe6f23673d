//! gzip, zstd and xz. A file of each kind is a row of members, which padding or text may follow.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;
use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

/// What `zstd --long=31` needs, which is more than any setting of xz does.
const MAX_WINDOW_BYTES: u64 = 2 << 30;
/// A read that fails loses what it had unpacked.
const MAX_READ_BYTES: usize = 64 << 10;

type Packed<'a> = BufReader<&'a mut dyn Read>;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zstd,
    Xz,
}

impl Compression {
    pub fn name(self) -> &'static str {
        ["gzip", "zstd", "xz"][self as usize]
    }

    fn member<'a>(self, source: Packed<'a>) -> Box<dyn Member<'a> + 'a> {
        match self {
            Compression::Gzip => Box::new(GzDecoder::new(source)),
            Compression::Zstd => Box::new(ZstdFrame { source, decoder: None, failure: None }),
            Compression::Xz => Box::new(XzReader::new_mem_limit(source, false, (MAX_WINDOW_BYTES >> 10) as u32)),
        }
    }
}

trait Member<'a>: Read {
    /// What follows the member, once that has been read.
    fn rest(self: Box<Self>) -> Packed<'a>;
}

impl<'a> Member<'a> for GzDecoder<Packed<'a>> {
    fn rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for XzReader<Packed<'a>> {
    fn rest(self: Box<Self>) -> Packed<'a> {
        self.into_inner()
    }
}

impl<'a> Member<'a> for ZstdFrame<'a> {
    fn rest(self: Box<Self>) -> Packed<'a> {
        self.source
    }
}

/// The content of all members.
pub(super) struct Members<'a> {
    compression: Compression,
    member: Option<Box<dyn Member<'a> + 'a>>,
    /// Whether the last byte of content ended its member.
    is_between_members: bool,
    has_content: bool,
}

impl<'a> Members<'a> {
    pub fn new(compression: Compression, source: Packed<'a>) -> Members<'a> {
        Members { compression, member: Some(compression.member(source)), is_between_members: false, has_content: false }
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(MAX_READ_BYTES);
        while let Some(mut member) = self.member.take_if(|_| length > 0) {
            match member.read(&mut buffer[..length]) {
                Ok(0) => {
                    let mut rest = member.rest();
                    self.member = skip_zeros(&mut rest)?.then(|| self.compression.member(rest));
                    self.is_between_members = self.has_content;
                }
                // Something else follows the last member. If the dump needed more, its records will show it.
                Err(error) if self.is_between_members && error.raw_os_error().is_none() => {}
                outcome => {
                    (self.member, self.is_between_members, self.has_content) = (Some(member), false, true);
                    return outcome;
                }
            }
        }
        Ok(0)
    }
}

/// Returns whether anything follows them.
fn skip_zeros(source: &mut Packed) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let (zeros, length) = (bytes.iter().take_while(|&&byte| byte == 0).count(), bytes.len());
        source.consume(zeros);
        if zeros < length || length == 0 {
            return Ok(length > 0);
        }
    }
}

struct ZstdFrame<'a> {
    source: Packed<'a>,
    decoder: Option<FrameDecoder>,
    /// It is reported after the content that came before it.
    failure: Option<io::Error>,
}

impl Read for ZstdFrame<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let decoder = match &mut self.decoder {
            Some(decoder) => decoder,
            None => {
                let mut decoder = FrameDecoder::new();
                decoder.set_max_window_size(MAX_WINDOW_BYTES);
                match decoder.init(&mut self.source) {
                    Ok(()) => self.decoder.insert(decoder),
                    Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                        length, ..
                    })) => {
                        return io::copy(&mut (&mut self.source).take(length.into()), &mut io::sink()).map(|_| 0);
                    }
                    Err(error) => return Err(io::Error::other(error)),
                }
            }
        };
        while decoder.can_collect() == 0 && !decoder.is_finished() && self.failure.is_none() {
            if let Err(error) = decoder.decode_blocks(&mut self.source, BlockDecodingStrategy::UptoBlocks(1)) {
                let is_cut = self.source.fill_buf()?.is_empty();
                self.failure = Some(if is_cut { io::ErrorKind::UnexpectedEof.into() } else { io::Error::other(error) });
                // The decoder holds back a window of content until the frame ends, so it is given an empty last block.
                let _ = decoder.decode_blocks(&[1, 0, 0, 0, 0, 0, 0][..], BlockDecodingStrategy::All);
            }
        }
        let length = decoder.read(buffer)?;
        let checksums = decoder.get_checksum_from_data().filter(|_| length == 0).zip(decoder.get_calculated_checksum());
        match self.failure.take_if(|_| length == 0) {
            Some(failure) => Err(failure),
            None if checksums.is_some_and(|(stored, actual)| stored != actual) => {
                Err(io::Error::other("the zstd frame does not match its checksum"))
            }
            None => Ok(length),
        }
    }
}
