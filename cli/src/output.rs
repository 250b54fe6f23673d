//! Where results and messages go.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use heapabs_core::Snapshot;
use heapabs_core::snapshot::write_atomically;
use heapabs_report::words::printable;

use crate::platform;

/// Writes a result to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes())?;
    Ok(stdout.flush()?)
}

/// Writes a result to `file`, whole or not at all, or to standard output if there is none.
pub fn write(file: Option<&Path>, text: &str) -> Result<()> {
    let Some(file) = file else { return print(text) };
    write_bytes(file, text.as_bytes())
}

/// Writes `file`, whole or not at all.
pub fn write_bytes(file: &Path, bytes: &[u8]) -> Result<()> {
    let written = match is_stream(file) {
        true => File::options().append(true).open(file).and_then(|mut out| out.write_all(bytes)),
        // An interrupt would leave the unfinished copy.
        false => platform::without_interruption(|| write_atomically(file, |out| out.write_all(bytes))),
    };
    written.with_context(|| cannot_write(file, "-o"))
}

/// The same for a snapshot.
pub fn save(file: &Path, snapshot: &Snapshot) -> Result<()> {
    if !is_stream(file) {
        return platform::without_interruption(|| snapshot.save(file)).with_context(|| cannot_write(file, "-o"));
    }
    let packed = platform::without_interruption(|| {
        let copy = tempfile::NamedTempFile::new()?.into_temp_path();
        snapshot.save(&copy).and_then(|()| std::fs::read(&copy))
    });
    let failed = || format!("cannot write to the temporary folder; set {} to another", platform::TEMP_VARIABLE);
    write_bytes(file, &packed.with_context(failed)?)
}

/// Whether `path` is `-`. A file of that name is `./-`.
pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A pipe, a device, or a file that the shell has opened for us, such as /dev/stdout. These are never replaced.
pub fn is_stream(file: &Path) -> bool {
    let is_descriptor = file.is_symlink()
        && (file.starts_with("/proc") || ["/dev", "/dev/fd"].map(Path::new).contains(&folder_of(file)));
    platform::is_device(file)
        || file.metadata().is_ok_and(|found| !found.is_dir() && (is_descriptor || !found.is_file()))
}

fn cannot_write(place: &Path, option: &str) -> String {
    format!("cannot write {} (choose another place with {option})", place.display())
}

/// Refuses an output file that cannot be written, or that is one of the inputs under any name.
/// Call it before the work starts, which can take minutes.
pub fn check_file(file: &Path, inputs: &[PathBuf]) -> Result<()> {
    let real = |input: &Path| if is_standard_input(input) { "/dev/stdin".as_ref() } else { input }.canonicalize();
    if let Ok(existing) = file.canonicalize()
        && let Some(input) = inputs.iter().find(|input| real(input).is_ok_and(|input| input == existing))
    {
        bail!("{} is an input, and would be overwritten; choose another name with -o", input.display());
    }
    let folder = folder_of(file);
    ensure!(folder.is_dir(), "{}: there is no folder {}", cannot_write(file, "-o"), folder.display());
    check_new_file(file, "-o")
}

/// Refuses a file that could not be written even after [`make_folder`]. An error names `option` as the remedy.
pub fn check_new_file(file: &Path, option: &str) -> Result<()> {
    let names_folder = file.is_dir() || file.file_name().is_none() || platform::ends_as_folder(file);
    ensure!(!names_folder, "{}: it is a folder", cannot_write(file, option));
    if is_stream(file) { Ok(()) } else { probe(file).with_context(|| cannot_write(file, option)) }
}

/// Refuses a folder that cannot be made or written to. It makes nothing.
pub fn check_folder(folder: &Path, option: &str) -> Result<()> {
    probe(&folder.join("heap")).with_context(|| cannot_write(folder, option))
}

/// Makes a folder that has passed a check.
pub fn make_folder(folder: &Path, option: &str) -> Result<()> {
    std::fs::create_dir_all(folder).with_context(|| cannot_write(folder, option))
}

/// The folder that holds `file`.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a byte to a nameless file in the nearest folder that exists, which also shows a full disk.
fn probe(file: &Path) -> io::Result<()> {
    // A name that is too long, or a folder that is closed to us.
    file.symlink_metadata()
        .map(drop)
        .or_else(|error| (error.kind() == io::ErrorKind::NotFound).then_some(()).ok_or(error))?;
    let nearest = file.ancestors().skip(1).find(|folder| folder.symlink_metadata().is_ok());
    // Its error would name a file that the user never asked for.
    let probe = tempfile::tempfile_in(nearest.unwrap_or(Path::new("."))).map_err(|error| error.kind());
    probe?.write_all(&[0])
}

/// Writes a warning to standard error.
pub fn warn(message: &str) {
    tell("warning", message);
}

/// Writes a message to standard error. It may quote names from a heap, so control characters are made visible.
pub fn tell(level: &str, message: &str) {
    let lines: Vec<_> = message.lines().map(printable).collect();
    // With standard error closed there is nobody to tell.
    let _ = writeln!(io::stderr(), "heapabs: {level}: {}", lines.join("\n"));
}

/// Whether the reader of our output went away, as `head` does.
pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
