//! The options after `-agentpath:libheapabs.so=`.

use std::path::PathBuf;
use std::time::Duration;

use heapabs_core::text::{parse_count, parse_memory, parse_time};
use heapabs_core::{Pin, RootSet, Settings};

/// Each option, and an example of it.
const KNOWN: [(&str, &str); 16] = [
    ("out", "out=snapshots"),
    ("at", "at=pkg.Class.method"),
    ("nth", "nth=100"),
    ("roots", "roots=all or roots=params"),
    ("max", "max=10"),
    ("every", "every=30s"),
    ("budget", "budget=10 for 10% of the run time"),
    ("memory", "memory=512m"),
    ("oom", "oom=auto, oom=always or oom=never"),
    ("walk", "walk=auto, walk=tags or walk=addresses"),
    ("library", "library=org.lib."),
    ("table", "table=collections.toml"),
    ("pin", "pin=Scene.octree.child[0]"),
    ("sites", "sites, or sites=off"),
    ("log", "log=heapabs.log"),
    ("verify", "verify"),
];

pub(crate) const DEFAULT_OUT: &str = "heapabs-out";

/// How a walk tells objects apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Identity {
    Tags,
    Addresses,
}

/// Whether to walk a Java heap that is full, where a walk can cost the program a thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FullHeap {
    /// Only at an `OutOfMemoryError` of the program's one thread.
    IfAlone,
    Always,
    Never,
}

/// For how long to sample allocations. Only an attach can set an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampling {
    On,
    For(Duration),
    Off,
}

/// The method that `at=` names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Place {
    pub class: String,
    pub method: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub out: PathBuf,
    pub at: Option<Place>,
    pub nth: u64,
    pub max: usize,
    pub every: Option<Duration>,
    /// The share of the run time that sampling may pause for. `None` gives a short run more than a long one.
    pub budget: Option<f64>,
    pub memory: Option<u64>,
    pub oom: FullHeap,
    /// `None` leaves it to the probe.
    pub walk: Option<Identity>,
    pub sites: Option<Sampling>,
    pub verify: bool,
    pub settings: Settings,
}

impl Options {
    /// An error names the option and the remedy.
    pub fn parse(text: &str, attached: bool) -> Result<Options, String> {
        let mut options = Options {
            out: DEFAULT_OUT.into(),
            at: None,
            nth: 1,
            max: 10,
            every: None,
            budget: None,
            memory: None,
            oom: FullHeap::IfAlone,
            walk: None,
            sites: None,
            verify: false,
            settings: Settings::default(),
        };
        let mut given = Vec::new();
        for item in split(text) {
            let (name, written) = name_and_value(&item);
            let &(name, example) = KNOWN.iter().find(|known| known.0 == name).ok_or_else(|| unknown(&item, &given))?;
            let value = unquoted(written).map_err(|cause| format!("{item}: {cause}"))?;
            if value.is_empty() && !["sites", "verify"].contains(&name) {
                let quoting =
                    if attached { format!(" (jcmd needs double quotes: '\"{name}=...\"')") } else { "".into() };
                return Err(format!("the option {name} needs a value, as in {example}{quoting}"));
            }
            if given.contains(&name) && !["library", "table", "pin"].contains(&name) {
                return Err(format!("the option {name} is given twice; leave one out"));
            }
            if attached && ["at", "nth", "max", "every", "budget"].contains(&name) {
                return Err(format!("{item} works only when the JVM starts with the agent; leave it out"));
            }
            given.push(name);
            options.set(name, value).map_err(|cause| match cause {
                Some(cause) => format!("{item}: {cause}"),
                None => format!("{item} is not valid; write {example}"),
            })?;
        }
        if !attached && matches!(options.sites, Some(Sampling::For(_))) {
            return Err("sites=TIME is for an attach; write sites alone".into());
        }
        match (given.contains(&"at"), given.iter().find(|name| ["every", "budget"].contains(name))) {
            (true, Some(name)) => Err(format!("{name}= is for sampling, which at= replaces; leave one of them out")),
            (false, _) if given.contains(&"nth") => {
                Err("nth= picks a call of the method that at= names; add at=".into())
            }
            _ => Ok(options),
        }
    }

    /// The error is the cause, if there is more to say than an example.
    fn set(&mut self, name: &str, value: &str) -> Result<(), Option<String>> {
        let positive = || {
            let number = value.parse().ok().or_else(|| parse_count(value).ok());
            number.filter(|&number| number > 0).ok_or(None)
        };
        match (name, value.to_lowercase().as_str()) {
            ("out", _) => self.out = file(value)?,
            ("log", _) => _ = file(value)?,
            ("at", _) => self.at = Some(place(value).ok_or(None)?),
            ("nth", _) => self.nth = positive()?,
            ("max", _) => self.max = positive()? as usize,
            ("every", _) => self.every = Some(parse_time(value)?),
            ("budget", _) => {
                let percent = value.trim_end_matches('%').trim_end().parse::<f64>().ok();
                self.budget = Some(percent.filter(|percent| (0.0..=100.0).contains(percent)).ok_or(None)? / 100.0);
            }
            ("memory", _) => self.memory = Some(parse_memory(value)?),
            ("roots", "all") => self.settings.roots = RootSet::All,
            ("roots", "params") => self.settings.roots = RootSet::Params,
            ("oom", "auto") => self.oom = FullHeap::IfAlone,
            ("oom", "always") => self.oom = FullHeap::Always,
            ("oom", "never") => self.oom = FullHeap::Never,
            ("walk", "auto") => self.walk = None,
            ("walk", "tags") => self.walk = Some(Identity::Tags),
            ("walk", "addresses") => self.walk = Some(Identity::Addresses),
            ("library", _) => self.settings.library.add_rule(value).map_err(|error| error.to_string())?,
            ("table", _) => {
                let table = std::fs::read(file(value)?);
                let table = table.map_err(|error| format!("{error}; give the path of a TOML table"))?;
                self.settings.library.extend(&table).map_err(|error| error.to_string())?;
            }
            ("pin", _) => self.settings.pins.push(Pin::Path(value.to_owned())),
            ("sites", word) => {
                self.sites = Some(match switch(word) {
                    Some(true) => Sampling::On,
                    Some(false) => Sampling::Off,
                    None => Sampling::For(parse_time(value).map_err(|_| None)?),
                });
            }
            ("verify", word) => self.verify = switch(word).ok_or(None)?,
            _ => return Err(None),
        }
        Ok(())
    }
}

fn switch(word: &str) -> Option<bool> {
    match word {
        "" | "true" | "yes" | "y" | "on" | "1" => Some(true),
        "false" | "no" | "n" | "off" | "0" => Some(false),
        _ => None,
    }
}

/// The value of `log=`. It is read ahead of the others, so that an error in them can go there.
pub(crate) fn log_file(text: &str) -> Option<PathBuf> {
    let items = split(text);
    let (_, value) = items.iter().map(|item| name_and_value(item)).find(|(name, _)| name == "log")?;
    file(unquoted(value).ok().filter(|value| !value.is_empty())?).ok()
}

/// Splits at commas. `\,` is a comma within a value.
fn split(text: &str) -> Vec<String> {
    split_on(text, cfg!(windows))
}

/// On Windows a folder's name may end with a backslash, so there `\,` before another option still parts the two.
fn split_on(text: &str, is_windows: bool) -> Vec<String> {
    let starts_option = |rest: &str| {
        let (name, _) = name_and_value(rest.split(',').next().unwrap_or_default());
        KNOWN.iter().any(|known| known.0 == name)
    };
    let mut parts = text.split("\\,");
    let mut items = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        items += if is_windows && starts_option(part) { "\\," } else { "\0" };
        items += part;
    }
    items.split(',').map(str::trim).filter(|item| !item.is_empty()).map(|item| item.replace('\0', ",")).collect()
}

/// The name may be written as the flag of `heapabs run` is, and in either case.
fn name_and_value(item: &str) -> (String, &str) {
    let (name, value) = item.split_once('=').unwrap_or((item, ""));
    (name.trim().trim_start_matches('-').to_lowercase(), value.trim())
}

/// Quotes that no shell has removed are no part of a value. Without them, it may not hide a further option.
fn unquoted(value: &str) -> Result<&str, String> {
    if let Some(inner) = ['"', '\''].iter().find_map(|&quote| value.strip_prefix(quote)?.strip_suffix(quote)) {
        return Ok(inner);
    }
    let further = value
        .match_indices([';', ' ', '&', ':'])
        .map(|(start, _)| &value[start + 1..])
        .find(|rest| KNOWN.iter().any(|(name, _)| rest.strip_prefix(name).is_some_and(|rest| rest.starts_with('='))));
    further.map_or(Ok(value), |further| Err(format!("commas separate the options; put one before {further}")))
}

fn unknown(item: &str, given: &[&str]) -> String {
    let (name, _) = name_and_value(item);
    let names = KNOWN.map(|known| known.0);
    let word = name.split([' ', ':']).next().unwrap_or_default();
    let near = KNOWN.iter().map(|known| (strsim::osa_distance(word, known.0), known)).min();
    let hint = match (near.filter(|near| near.0 <= 2 && near.0 < word.len()), given.last()) {
        (Some((0, (_, example))), _) => format!("write it as in {example}; "),
        (Some((_, (known, _))), _) => format!("did you mean {known}? "),
        (None, Some(last)) if !item.contains('=') => format!("write \\, for a comma within the value of {last}; "),
        (None, _) => String::new(),
    };
    format!("unknown option {name:?}; {hint}the options are {}", names.join(", "))
}

/// No shell expands `~` in the middle of an argument, nor anything in `JAVA_TOOL_OPTIONS`.
fn file(value: &str) -> Result<PathBuf, String> {
    let (first, rest) = value.split_once(std::path::is_separator).unwrap_or((value, ""));
    if first == "~" {
        let home = std::env::home_dir().ok_or("this process has no home folder; give the whole path")?;
        return Ok(home.join(with_process_id(rest.trim_start_matches(std::path::is_separator))));
    }
    if first.starts_with(['~', '$']) {
        return Err(format!("no shell has expanded {first}; give the whole path, or ./{first} for that very name"));
    }
    Ok(with_process_id(value))
}

/// Replaces `%p`; `%%` is a percent sign.
fn with_process_id(path: &str) -> PathBuf {
    let id = std::process::id().to_string();
    path.split("%%").map(|part| part.replace("%p", &id)).collect::<Vec<_>>().join("%").into()
}

fn place(text: &str) -> Option<Place> {
    let text = text.trim_end_matches("()");
    let (class, method) = text.rsplit_once("::").or(text.rsplit_once('#')).or(text.rsplit_once('.'))?;
    let valid = !class.is_empty() && !method.is_empty() && !text.contains(['(', '*', ' ']);
    valid.then(|| Place { class: class.replace('/', "."), method: method.to_owned() })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_with_their_units_and_escapes() {
        let options =
            Options::parse(r"out=a\,b-%p-%%p,memory=2G,budget=2.5%,every=1m,pin=a,pin=b,verify,", false).unwrap();
        assert_eq!(options.out, PathBuf::from(format!("a,b-{}-%p", std::process::id())));
        assert_eq!((options.memory, options.budget), (Some(2 << 30), Some(0.025)));
        assert_eq!(options.every, Some(Duration::from_secs(60)));
        assert_eq!((options.settings.pins.len(), options.verify), (2, true));
    }

    #[test]
    fn blanks_quotes_case_and_the_home_folder_are_read_as_meant() {
        let text = "at = Keep.here , LOG=\"l.txt\", --out=~/maps,memory=1.5g, roots=Params,nth=1_000,verify=yes\n";
        let options = Options::parse(text, false).unwrap();
        assert_eq!(log_file(text), Some("l.txt".into()));
        assert_eq!(options.out, std::env::home_dir().unwrap().join("maps"));
        assert_eq!(options.at, Some(Place { class: "Keep".into(), method: "here".into() }));
        assert_eq!((options.memory, options.nth, options.verify), (Some(3 << 29), 1000, true));
        assert_eq!(options.settings.roots, RootSet::Params);
        assert_eq!(Options::parse("out='a;log=b '", false).unwrap().out, PathBuf::from("a;log=b "));
    }

    #[test]
    fn on_windows_a_folder_may_end_with_a_backslash() {
        let text = r"out=C:\a\,b\,max=5,log=C:\,verify";
        assert_eq!(split_on(text, true), [r"out=C:\a,b\", "max=5", r"log=C:\", "verify"]);
        assert_eq!(split_on(text, false), [r"out=C:\a,b,max=5", "log=C:,verify"]);
    }

    #[test]
    fn a_method_may_be_written_as_java_tools_write_it() {
        for text in ["a.B$C.run", "a.B$C::run", "a.B$C#run", "a/B$C.run()"] {
            assert_eq!(place(text), Some(Place { class: "a.B$C".into(), method: "run".into() }));
        }
    }

    #[test]
    fn an_error_names_the_option_and_the_remedy() {
        for (text, attached, expected) in [
            ("otu=x", false, "unknown option \"otu\"; did you mean out?"),
            ("max=0", false, "max=0 is not valid; write max=10"),
            ("budget=NaN", false, "budget=NaN is not valid"),
            ("memory=99999999999t", false, "more than any machine has"),
            ("every=1M", false, "every=1M: M could mean minutes or months; write 1m"),
            ("every=30", false, "give a number with its unit"),
            ("memory=1,5g", false, "for a comma within the value of memory"),
            ("out=a;log=b", false, "put one before log=b"),
            ("out=a log=b", false, "put one before log=b"),
            ("out:a", false, "write it as in out=snapshots"),
            ("log=$HOME/log", false, "no shell has expanded $HOME"),
            ("out=~ann/maps", false, "no shell has expanded ~ann"),
            ("at=main", false, "write at=pkg.Class.method"),
            ("roots=some", false, "roots=all or roots=params"),
            ("sites=all", false, "write sites, or sites=off"),
            ("sites=5m", false, "is for an attach"),
            ("nth=2", false, "add at="),
            ("at=a.b,every=1s", false, "every= is for sampling"),
            ("out=a,out=b", false, "given twice"),
            ("table=/no/such.toml", false, "table=/no/such.toml: No such file"),
            ("out", true, "jcmd needs double quotes"),
            ("at=a.b", true, "only when the JVM starts with the agent"),
        ] {
            let message = Options::parse(text, attached).unwrap_err();
            assert!(message.contains(expected), "{text}: {message}");
        }
    }
}
