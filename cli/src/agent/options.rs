//! Turns flags into the agent's options. What is wrong with them is said here, before any JVM is involved.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result};
use heapabs_core::Library;
use heapabs_core::text::{parse_memory, parse_time};

/// The flags that `run` and `attach` share.
#[derive(clap::Args)]
#[command(next_help_heading = "Options for the map")]
pub struct CaptureOptions {
    /// Where the map starts: the whole live heap, or the method's parameters and the program's statics [default: all]
    #[arg(long, value_parser = ["all", "params"])]
    roots: Option<String>,
    /// Keep the object at a path such as Scene.octree.child[0] apart from all others
    #[arg(long, value_name = "PATH", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    pin: Vec<String>,
    /// Treat the classes that start with PREFIX as opaque library classes; -PREFIX opens them
    #[arg(long, value_name = "[-]PREFIX", allow_hyphen_values = true)]
    library: Vec<String>,
    /// A TOML table of further libraries and collections
    #[arg(long, value_name = "FILE")]
    table: Vec<PathBuf>,
    /// The most memory that the agent may use, such as 512m [default: half of what is free]
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
    /// Whether to walk a full heap, which can cost the program a thread [default: auto]
    #[arg(long, value_parser = ["auto", "always", "never"])]
    oom: Option<String>,
    /// How the walk tells objects apart; tags are slower, and work in every JVM [default: auto]
    #[arg(long, value_parser = ["auto", "tags", "addresses"])]
    walk: Option<String>,
    /// Check each snapshot against the heap, with a second implementation
    #[arg(long)]
    verify: bool,
}

impl CaptureOptions {
    /// The options but for the tables, which the caller must put where the JVM can read them.
    pub fn list(&self) -> Result<(OptionList, Vec<Table>)> {
        let (mut list, mut tables, mut library) = (OptionList::default(), Vec::new(), Library::default());
        list.add("roots", &self.roots);
        list.add("pin", &self.pin);
        list.add("memory", self.memory);
        list.add("oom", &self.oom);
        list.add("walk", &self.walk);
        list.add("verify", self.verify.then_some(true));
        for file in &self.table {
            let cannot_use = || format!("cannot use the table {}", file.display());
            let content = std::fs::read(file).with_context(cannot_use)?;
            library.extend(&content).with_context(cannot_use)?;
            tables.push(Table { path: std::path::absolute(file)?, content });
        }
        self.library.iter().try_for_each(|rule| library.add_rule(rule))?;
        list.add("library", &self.library);
        Ok((list, tables))
    }

    /// The same choices as flags of `heapabs abstract`: the pins, and the rest.
    pub fn for_a_dump(&self) -> (Vec<String>, Vec<String>) {
        let roots = self.roots.iter().map(|roots| format!("--roots={roots}"));
        let library = self.library.iter().map(|rule| format!("--library={rule}"));
        let tables = self.table.iter().map(|file| format!("--table={}", file.display()));
        let rest = roots.chain(library).chain(tables).chain(self.verify.then(|| "--verify".to_owned()));
        (self.pin.iter().map(|pin| format!("--pin={pin}")).collect(), rest.collect())
    }
}

/// A valid table of libraries.
pub struct Table {
    pub path: PathBuf,
    pub content: Vec<u8>,
}

/// The text after `-agentpath:libheapabs.so=`.
#[derive(Default)]
pub struct OptionList(Vec<String>);

impl OptionList {
    /// Adds the option once for each value.
    pub fn add(&mut self, name: &str, values: impl IntoIterator<Item = impl Display>) {
        self.0.extend(values.into_iter().map(|value| format!("{name}={value}").replace(',', "\\,")));
    }

    /// Adds a path, in which `%p` is no more than its two letters.
    pub fn add_path(&mut self, name: &str, path: &Path) -> Result<()> {
        // On Windows a separator at the end would escape the comma after it.
        let path: PathBuf = crate::platform::for_jvm(path).components().collect();
        let text = path.to_str().with_context(|| format!("{} is not UTF-8; choose a path that is", path.display()))?;
        let text = text.replace('%', "%%");
        // Without quotes the agent trims a value, and takes `;log=` within it for a slip.
        let needs_quotes = text.trim() != text || text.contains('=');
        self.add(name, [if needs_quotes { format!("'{text}'") } else { text }]);
        Ok(())
    }
}

impl Display for OptionList {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0.join(","))
    }
}

/// Parses the value of `--every`.
pub fn duration(text: &str) -> Result<Duration, String> {
    parse_time(text)
}
