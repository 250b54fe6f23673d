//! The heap at an OutOfMemoryError, for `run`. The JVM dumps it before it obeys any flag that would end it.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use heapabs_core::Snapshot;
use heapabs_report::words;

use crate::{agent, output, platform};

/// The trigger of such a snapshot, as the agent also writes it.
pub const TRIGGER: &str = "out-of-memory";

const ON: &str = "-XX:+HeapDumpOnOutOfMemoryError";
const OFF: &str = "-XX:-HeapDumpOnOutOfMemoryError";
const PATH: &str = "-XX:HeapDumpPath=";
/// The JVM's name for a dump in a folder.
const DEFAULT_NAME: &str = "java_pid%p.hprof";

/// Where the program's JVMs will write their dumps.
pub struct DumpPlace {
    folder: PathBuf,
    /// In it, `%p` stands for a process id.
    name: String,
    /// Whether we made the folder, which then goes unless it gets a dump.
    is_ours: bool,
    earlier: BTreeSet<PathBuf>,
}

impl DumpPlace {
    /// Where the user's own flags say, or else a new folder in `out`. `None` if they turn dumps off.
    pub fn choose(command: &[OsString], out: &Path) -> Result<Option<DumpPlace>> {
        let flags = users_flags(command);
        let switch = flags.iter().rfind(|flag| [ON, OFF].contains(&flag.as_str())).map(String::as_str);
        let path = flags.iter().rev().find_map(|flag| flag.strip_prefix(PATH)).map(Path::new);
        let (folder, name, is_ours) = match (switch, path) {
            (Some(OFF), _) => return Ok(None),
            (_, Some(folder)) if folder.is_dir() => (folder.to_owned(), DEFAULT_NAME.into(), false),
            (_, Some(file)) if file.file_name().is_some() => {
                let reason = match file.exists() {
                    true => Some("it exists"),
                    false => output::check_file(file, &[]).is_err().then_some("it cannot be written"),
                };
                if let Some(reason) = reason {
                    output::warn(&format!("an OutOfMemoryError will leave no dump in {}: {reason}", file.display()));
                }
                (output::folder_of(file).to_owned(), file.file_name().unwrap_or_default().to_string_lossy(), false)
            }
            (None, None) => (own_folder(out)?, DEFAULT_NAME.into(), true),
            _ => (".".into(), DEFAULT_NAME.into(), false),
        };
        let mut place = DumpPlace { folder, name: name.into_owned(), is_ours, earlier: BTreeSet::new() };
        place.earlier = place.dumps();
        Ok(Some(place))
    }

    /// They go before the user's, so that those win even where we cannot see them, as in a build file.
    pub fn flags(&self) -> impl Iterator<Item = String> {
        // With the slash, a daemon that outlives the folder does not take its name for a file's.
        let path = self.is_ours.then(|| format!("{PATH}{}{MAIN_SEPARATOR}", platform::for_jvm(&self.folder).display()));
        std::iter::once(ON.to_owned()).chain(path)
    }

    pub fn new_dumps(&self) -> Vec<PathBuf> {
        self.dumps().difference(&self.earlier).cloned().collect()
    }

    fn dumps(&self) -> BTreeSet<PathBuf> {
        let files = self.folder.read_dir().into_iter().flatten().flatten();
        files.filter(|file| is_named(&file.file_name().to_string_lossy(), &self.name)).map(|file| file.path()).collect()
    }
}

impl Drop for DumpPlace {
    fn drop(&mut self) {
        if self.is_ours {
            // This fails if there is a dump in it.
            let _ = std::fs::remove_dir(&self.folder);
        }
    }
}

fn own_folder(out: &Path) -> Result<PathBuf> {
    let out = std::path::absolute(out)?;
    // Some JDKs expand a % in the path and others do not, so no spelling of it suits all.
    let parent = if out.to_string_lossy().contains('%') { std::env::temp_dir() } else { out };
    let folder = platform::private_temporary_folder(&parent, "dump-");
    Ok(folder
        .with_context(|| format!("cannot make a folder in {}; choose another with --out", parent.display()))?
        .keep())
}

/// Only recent JDKs expand `%p` in a name of the user's. -XX:HeapDumpGzipLevel adds an ending to the default name.
fn is_named(file: &str, name: &str) -> bool {
    let has_an_id = |(before, after): (&str, &str)| {
        let id = file.strip_prefix(before).and_then(|rest| rest.strip_suffix(after));
        id.is_some_and(|id| id.parse::<u32>().is_ok())
    };
    file == name
        || name.split_once("%p").is_some_and(has_an_id)
        || name == DEFAULT_NAME && file.strip_suffix(".gz").is_some_and(|file| is_named(file, name))
}

/// The -XX flags of the environment, the command and its argument files, the one that wins last.
fn users_flags(command: &[OsString]) -> Vec<String> {
    let variable = |name| words_of(&std::env::var_os(name).unwrap_or_default().to_string_lossy());
    let arguments = command.iter().flat_map(|argument| match argument.to_string_lossy() {
        whole if whole.starts_with("-XX:") || whole.starts_with('@') => vec![whole.into_owned()],
        // Such as the script of `sh -c`, or Maven's -DargLine=…
        several => words_of(&several),
    });
    let words = ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS"].into_iter().flat_map(variable);
    let words = words.chain(arguments).chain(variable("_JAVA_OPTIONS")).flat_map(|word| {
        let file = word.strip_prefix('@').or_else(|| word.strip_prefix("-XX:VMOptionsFile="));
        // A pipe could be read only once, and is for the JVM.
        match file.filter(|file| Path::new(file).is_file()).and_then(|file| std::fs::read_to_string(file).ok()) {
            Some(text) => text.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(words_of).collect(),
            None => vec![word],
        }
    });
    words.filter_map(|word| Some(word[word.find("-XX:")?..].to_owned())).collect()
}

/// Splits at spaces outside quotes, as the JVM does.
fn words_of(text: &str) -> Vec<String> {
    let (mut words, mut word, mut quote) = (Vec::new(), String::new(), None);
    for letter in text.chars() {
        match letter {
            _ if quote == Some(letter) => quote = None,
            '"' | '\'' if quote.is_none() => quote = Some(letter),
            _ if letter.is_whitespace() && quote.is_none() => words.push(std::mem::take(&mut word)),
            _ => word.push(letter),
        }
    }
    words.push(word);
    words
}

/// Says where the dump is, and puts its snapshot in `out` beside the samples of the same JVM.
pub fn map(dump: &Path, out: &Path, sampled: &BTreeSet<PathBuf>, capture: &agent::CaptureOptions) -> Result<()> {
    let here = std::env::current_dir().unwrap_or_default();
    let shown = dump.strip_prefix(here).or_else(|_| dump.strip_prefix(".")).unwrap_or(dump);
    let (name, size) = (shown.display(), words::size(dump.metadata()?.len()));
    output::tell(
        "note",
        &format!(
            "the JVM ran out of memory, and dumped its heap to {name} ({size}). \
             A dump holds the program's data: remove it when you are done"
        ),
    );
    let stem = stem_for(dump, sampled)?;
    let file = out.join(format!("{stem}-dump-{TRIGGER}.json.gz"));

    // In a process of its own, since a heap too large for us must not cost the program's exit code.
    let abstract_with = |flags: &[String]| -> Result<i32> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("abstract").args(flags).arg("-o").arg(std::path::absolute(&file)?).arg("--").arg(shown);
        Ok(platform::run_in_foreground(&mut command)?)
    };
    let (pins, flags) = capture.for_a_dump();
    let mut code = abstract_with(&[&flags[..], &pins].concat())?;
    // A pin that leads nowhere in this heap should not cost the snapshot.
    if code == 2 && !pins.is_empty() {
        code = abstract_with(&flags)?;
    }
    ensure!(code == 0, "the heap at the error was not mapped; `heapabs show {name}` tries again");
    let mut snapshot = Snapshot::load(&file)?;
    snapshot.capture.trigger = Some(TRIGGER.to_owned());
    // A dump does not say where its objects were allocated.
    let earlier = sampled.iter().filter(|file| super::run::jvm_of(file) == stem);
    let with_sites = earlier.filter_map(|file| Snapshot::load(file).ok()).filter(|earlier| earlier.sites.is_some());
    let largest = with_sites.max_by_key(|earlier| earlier.bytes().peak());
    snapshot.sites = largest.and_then(|earlier| heapabs_core::sites::carried_over(&earlier, &snapshot));
    output::save(&file, &snapshot)
}

/// The `heap-PID-RANDOM` that starts the names of this JVM's snapshots.
fn stem_for(dump: &Path, sampled: &BTreeSet<PathBuf>) -> Result<String> {
    let name = dump.file_name().unwrap_or_default().to_string_lossy();
    let pid = name.strip_prefix("java_pid").and_then(|rest| rest.split('.').next());
    let stems: BTreeSet<String> = sampled.iter().map(|file| super::run::jvm_of(file)).collect();
    let known = match pid {
        Some(pid) => stems.into_iter().find(|stem| stem.starts_with(&format!("heap-{pid}-"))),
        None => stems.first().filter(|_| stems.len() == 1).cloned(),
    };
    let random = getrandom::u32()? >> 8;
    Ok(known.unwrap_or_else(|| format!("heap-{}-{random:06x}", pid.unwrap_or("0"))))
}
