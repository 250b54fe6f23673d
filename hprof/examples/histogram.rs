//! Prints a dump's objects by class, reachable or not, as `jcmd PID GC.class_histogram` does for a running JVM.
//!
//! `cargo run --release -p heapabs-hprof --example histogram -- app.hprof`

use std::cmp::Reverse;
use std::error::Error;
use std::fs::File;
use std::io::{Write, stdout};

use heapabs_hprof::{Options, read};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: histogram DUMP")?;
    let mut options = Options::default();
    options.keep_ids = false;
    let dump = read(File::open(path)?, &options)?;
    for warning in &dump.warnings {
        eprintln!("warning: {warning}");
    }

    let heap = &dump.heap;
    let mut rows: Vec<(u64, u64, &str)> = heap.classes().iter().map(|class| (0, 0, class.name.as_str())).collect();
    for object in heap.objects() {
        let (count, bytes, _) = &mut rows[heap.class_of(object).index()];
        *count += 1;
        *bytes += heap.bytes(object);
    }
    rows.sort_by_key(|&(_, bytes, name)| (Reverse(bytes), name));

    let mut out = stdout().lock();
    writeln!(out, "{}, {:?}", dump.jvm.as_deref().unwrap_or("Unknown JVM"), heap.layout())?;
    for (count, bytes, name) in rows {
        writeln!(out, "{count:>12} {bytes:>14}  {}", name.escape_debug())?;
    }
    Ok(())
}
