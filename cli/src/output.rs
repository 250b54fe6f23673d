//! Where results and messages go.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use heapabs_core::snapshot::write_atomically;
use heapabs_report::text::words::printable;

/// Writes a result to standard output.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes())?;
    Ok(stdout.flush()?)
}

/// Writes a result to `file`, whole or not at all, or to standard output if there is none.
pub fn write(file: Option<&Path>, text: &str) -> Result<()> {
    let Some(file) = file else { return print(text) };
    write_atomically(file, |out| out.write_all(text.as_bytes())).with_context(|| cannot_write(file))
}

/// The context for an error while writing `file`.
pub fn cannot_write(file: &Path) -> String {
    format!("cannot write {} (choose another place with -o)", file.display())
}

/// Refuses an output file that is one of the inputs, under any name. Call it before the work starts.
pub fn protect_inputs(output: Option<&Path>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let Some(Ok(existing)) = output.map(Path::canonicalize) else { return Ok(()) };
    for input in inputs {
        for file in crate::input::files(input.as_ref())? {
            let same = file.canonicalize().is_ok_and(|file| file == existing);
            ensure!(!same, "{} is an input, and would be overwritten; choose another name with -o", file.display());
        }
    }
    Ok(())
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

/// Makes `folder`, and shows that it can be written. An error names `option` as the remedy.
pub fn ensure_writable(folder: &Path, option: &str) -> Result<()> {
    let folder = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let probe = std::fs::create_dir_all(folder).and_then(|()| tempfile::tempfile_in(folder));
    probe
        .map(drop)
        .with_context(|| format!("cannot write to {} (choose another place with {option})", folder.display()))
}
