//! Dumps in gzip, zstd, xz, zip and tar, and files that are not dumps.

use std::io::{self, Read, Write};

use flate2::write::{DeflateEncoder, GzEncoder};
use flate2::{Compression, Crc};
use heapabs_hprof::{DumpError, Options};

use crate::writer::Writer;
use crate::{assert_reads_as, assert_warns, read, refusal, snapshot};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

pub fn xz(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub fn tar(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        archive.append_data(&mut header, name, content).unwrap();
    }
    archive.into_inner().unwrap()
}

/// As a program that streams writes it, with 64-bit sizes after each entry, or else stored with the sizes first.
pub fn zip(files: &[(&str, &[u8])], streamed: bool) -> Vec<u8> {
    let mut archive = Vec::new();
    for &(name, content) in files {
        let mut crc = Crc::new();
        crc.update(content);
        let (crc, size) = (crc.sum().to_le_bytes(), (content.len() as u32).to_le_bytes());
        let (how, known) = if streamed { (8, vec![0; 12]) } else { (0, [crc, size, size].concat()) };
        archive.extend([b"PK\x03\x04", &[20, 0, how, 0, how, 0, 0, 0, 0, 0][..], &known].concat());
        archive.extend([&[name.len() as u8, 0, 0, 0], name.as_bytes()].concat());
        if streamed {
            let mut encoder = DeflateEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(content).unwrap();
            let packed = encoder.finish().unwrap();
            let sizes = [packed.len() as u64, content.len() as u64].map(u64::to_le_bytes).concat();
            archive.extend([&packed, &b"PK\x07\x08"[..], &crc, &sizes].concat());
        } else {
            archive.extend(content);
        }
    }
    [&archive, &b"PK\x01\x02"[..]].concat()
}

#[test]
fn a_packed_dump_gives_the_same_map() {
    let plain = Writer::sample(8).in_segments();
    let members: Vec<u8> = plain.chunks(100).flat_map(gzip).collect();
    let log = gzip(b"a log that was cut short");
    let long_name = format!("{}/heap", "folder".repeat(30));
    let files: [(&str, &[u8]); 4] = [("empty", b""), ("gc.log.gz", &log[..15]), (&long_name, &plain), ("z", b"text")];
    for packed in [
        gzip(&plain),
        members.clone(),
        zstd(&plain),
        xz(&plain),
        [&b"\x50\x2a\x4d\x18\x02\0\0\0ab"[..], &plain.chunks(700).flat_map(zstd).collect::<Vec<_>>()].concat(),
        plain.chunks(700).flat_map(|piece| [xz(piece), vec![0; 4]].concat()).collect(),
        zstd(&tar(&files)),
        xz(&tar(&files)),
        tar(&files),
        gzip(&tar(&files)),
        zip(&files, false),
        zip(&files, true),
        zip(&[("heap.hprof.gz", &members)], true),
        gzip(&tar(&[("inner.zip", &zip(&files, true))])),
    ] {
        assert_eq!(snapshot(&read(&packed)), snapshot(&read(&plain)));
    }
}

#[test]
fn text_before_a_dump_and_padding_after_it_change_nothing() {
    let plain = Writer::sample(8).in_segments();
    let files: [(&str, &[u8]); 1] = [("heap", &plain)];
    let banner = "\x1b[1mWillkommen – JAVA PROFILE\x1b[0m\r\n".repeat(500);
    for (form, packed) in
        [plain.clone(), gzip(&plain), zstd(&plain), xz(&plain), tar(&files), zip(&files, true)].iter().enumerate()
    {
        for text in ["Defaulted container \"app\" out of: app, proxy\n", "$ ", "{\"level\":\"info\"}\n", &banner] {
            assert_reads_as(&[text.as_bytes(), packed].concat(), &plain, &format!("{form}: {text:.20}"));
        }
        assert_reads_as(&[&packed[..], &[0; 5_000]].concat(), &plain, &format!("{form}: padded"));
        assert!(read(&[&packed[..], b"pod deleted\n"].concat()).complete, "{form}");
    }
}

#[test]
fn a_cut_zstd_or_xz_file_gives_what_it_still_holds() {
    let mut sample = Writer::sample(8);
    (0..20_000_u64).for_each(|index| sample.bytes_array(0x10_0000 + 24 * index, &index.pow(4).to_be_bytes()));
    for packed in [zstd(&sample.in_segments()), xz(&sample.in_segments())] {
        let dump = read(&packed[..packed.len() * 9 / 10]);
        assert!(!dump.complete && dump.heap.object_count() > 9_000, "{:?}", dump.warnings);
    }
}

#[test]
fn of_several_dumps_in_an_archive_the_first_is_read_and_the_next_is_named() {
    let (first, second) = (Writer::sample(4).in_segments(), Writer::sample(8).in_segments());
    let files: [(&str, &[u8]); 2] = [("a.hprof", &first), ("b.hprof", &second)];
    for archive in [zip(&files, true), gzip(&tar(&files))] {
        let dump = read(&archive);
        assert!(dump.complete && dump.heap.layout().header == 8);
        assert_warns(&dump, "holds 2 dumps, and a.hprof was read; unpack it for others, such as b.hprof");
    }
}

#[test]
fn a_cut_archive_gives_what_it_still_holds() {
    let plain = Writer::sample(8).in_segments();
    let files: [(&str, &[u8]); 1] = [("heap", &plain)];
    for packed in [gzip(&plain), zip(&files, true), zip(&files, false), tar(&files)[..512 + plain.len()].to_vec()] {
        let dump = read(&packed[..packed.len() - 100]);
        assert!(!dump.complete);
        assert_warns(&dump, "The dump is truncated");
    }
}

#[test]
fn a_wrong_checksum_makes_the_dump_incomplete() {
    let plain = Writer::sample(8).in_segments();
    let (in_gzip, in_zstd) = (gzip(&plain), zstd(&plain));
    for (checksum_at, mut packed) in
        [(in_gzip.len() - 8, in_gzip), (in_zstd.len() - 1, in_zstd), (14, zip(&[("heap", &plain)], false))]
    {
        packed[checksum_at] ^= 1;
        let dump = read(&packed);
        assert!(!dump.complete);
        assert_warns(&dump, "checksum");
    }
}

#[test]
fn other_files_are_refused_with_their_kind_named() {
    let phd = b"\0\x12portable heap dump\0\0\0\x05";
    let mut encrypted = zip(&[("heap", b"?")], false);
    encrypted[6] = 1;
    for (bytes, kind) in [
        (&b""[..], "an empty file"),
        (b"num #instances #bytes\n", "a text file"),
        (phd, "an IBM Portable Heap Dump"),
        (b"JAVA PROFILE 1.0.3\0\0\0\0\x04", "an Android heap dump"),
        (b"JAVA PROFILE 1.0.1, created Mon", "a text profile"),
        (b"JAVA PROFILE 2.0\0\0\0\0\x04", "a profile in a format other than"),
        (b"FLR\0\0\x02\0\x01", "a Java Flight Recorder"),
        (b"\x7fELF\x02\x01", "a core file"),
        (b"BZh91AY", "a bzip2 file"),
        (b"\x1c\0\0\0\0\0\0\x01\0\x21", "one part of a dump"),
        (&zstd(b"text"), "a text file (in zstd)"),
        (&[0; 600], "a binary file"),
        (&gzip(b"text"), "a text file (in gzip)"),
        (&zip(&[("notes", b"text")], true), "an archive with no heap dump"),
        (&gzip(&tar(&[("a.phd", phd)])), "an IBM Portable Heap Dump (PHD) (a.phd"),
        (&encrypted, "an encrypted zip"),
        (&(0..5).fold(Writer::sample(8).in_segments(), |inner, _| gzip(&inner)), "an archive nested too deeply"),
    ] {
        let message = refusal(bytes);
        assert!(message.starts_with(&format!("this is {kind}")), "{message}");
    }
}

/// Gives `head` and then `piece` for ever.
struct Endless(io::Cursor<Vec<u8>>, Vec<u8>);

impl Read for Endless {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0 = io::Cursor::new(self.1.clone());
        }
        self.0.read(buffer)
    }
}

#[test]
fn a_file_that_unpacks_without_end_is_refused() {
    let start = gzip(&Writer::sample(8).start("1.0.2"));
    let endless = |piece: &[u8]| Endless(io::Cursor::new(start.clone()), gzip(piece));
    let zeros = heapabs_hprof::read(endless(&[0; 1 << 16]), &Options::default());
    assert!(matches!(zeros, Err(DumpError::NoObjects(_))));

    let mut options = Options::default();
    options.max_unpacked_bytes = 3_000_000;
    let records = heapabs_hprof::read(endless(&crate::writer::record(0x0e, &[0; 1 << 16])), &options);
    assert!(matches!(records, Err(DumpError::UnpacksTooLarge(3_000_000))));
    let announced = zip(&[("heap", &[0; 3_000_001])], false);
    assert!(matches!(heapabs_hprof::read(&announced[..600], &options), Err(DumpError::UnpacksTooLarge(_))));
}
