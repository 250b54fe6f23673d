use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use heapabs_report::{text, words};

use super::oom_dump::{self, DumpPlace};
use crate::input::{self, Input};
use crate::{agent, output, platform};

const OTHER_JVMS_NAMED: usize = 3;

/// Run a program under the agent, then print the map of its largest heap and write the report
#[derive(clap::Args)]
pub struct Run {
    /// The folder for the snapshots
    #[arg(short, long, value_name = "DIR", default_value = "heapabs-out")]
    out: PathBuf,
    /// Where to write the interactive page [default: report.html in that folder]
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Show the page in the browser when the program has ended
    #[arg(long)]
    open: bool,
    /// Take one snapshot, at the entry of this method, and do not sample
    #[arg(long, value_name = "pkg.Class.method", value_parser = method, conflicts_with_all = ["every", "budget"])]
    at: Option<String>,
    /// Which call of that method [default: 1]
    #[arg(long, value_name = "N", requires = "at", value_parser = value_parser!(u64).range(1..))]
    nth: Option<u64>,
    /// How many snapshots to keep [default: 10]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    max: Option<u64>,
    /// Sample at this interval, such as 30s, whatever the pauses add up to
    #[arg(long, value_name = "TIME", value_parser = agent::duration, conflicts_with = "budget")]
    every: Option<Duration>,
    /// The share of the run time that sampling may stop the program for [default: up to 3 s of a short run, and 4.5%
    /// of a long one]
    #[arg(long, value_name = "PERCENT", value_parser = percent)]
    budget: Option<f64>,
    /// Do not sample allocations, which tells where the objects were allocated
    #[arg(long)]
    no_sites: bool,
    /// `java` and its arguments, or any command that starts JVMs, such as `mvn test`
    #[arg(required = true, trailing_var_arg = true, value_name = "COMMAND")]
    command: Vec<OsString>,
    #[command(flatten)]
    capture: agent::CaptureOptions,
}

impl Run {
    pub fn run(self) -> Result<ExitCode> {
        // What is wrong with the options should come to light before a folder is made.
        self.agent_flag()?;
        let report = self.report.clone().unwrap_or_else(|| self.out.join("report.html"));
        output::check_folder(&self.out, "--out")?;
        output::check_new_file(&report, "--report")?;
        output::make_folder(&self.out, "--out")?;
        output::make_folder(output::folder_of(&report), "--report")?;
        let earlier = snapshots_in(&self.out);

        let (code, dumps) = platform::without_interruption(|| self.run_program())?;
        for dump in dumps {
            let sampled = &snapshots_in(&self.out) - &earlier;
            if let Err(error) = oom_dump::map(&dump, &self.out, &sampled, &self.capture) {
                output::warn(&format!("{error:#}"));
            }
        }
        let new = &snapshots_in(&self.out) - &earlier;
        // The program's exit code counts for more than any trouble after it.
        match present(new, &report, self.open) {
            Err(error) if !output::is_closed_pipe(&error) => output::warn(&format!("{error:#}")),
            _ => {}
        }
        // On Windows a code has 32 bits.
        Ok(u8::try_from(code).map_or_else(|_| std::process::exit(code), ExitCode::from))
    }

    /// Its exit code, and the dumps that its JVMs wrote when they ran out of memory.
    fn run_program(&self) -> Result<(i32, Vec<PathBuf>)> {
        // On Windows the flag may need the short name of a folder, which it has only once it exists.
        let agent = self.agent_flag()?;
        let place = DumpPlace::choose(&self.command, &self.out)?;
        let flags = place.iter().flat_map(DumpPlace::flags);
        let program = self.command[0].to_string_lossy();
        let code = platform::run_in_foreground(&mut self.command(flags.chain([agent])))
            .with_context(|| format!("cannot start {program} (put it on PATH, or give its full path)"))?;
        Ok((code, place.map(|place| place.new_dumps()).unwrap_or_default()))
    }

    fn agent_flag(&self) -> Result<String> {
        let (mut options, tables) = self.capture.list()?;
        tables.iter().try_for_each(|table| options.add_path("table", &table.path))?;
        options.add_path("out", &std::path::absolute(&self.out)?)?;
        options.add("at", &self.at);
        options.add("nth", self.nth);
        options.add("max", self.max);
        options.add("every", self.every.map(|every| format!("{}ms", every.as_millis())));
        options.add("budget", self.budget);
        options.add("sites", (!self.no_sites).then_some("on"));
        Ok(format!("-agentpath:{}={options}", agent::unpack()?.display()))
    }

    /// Only `java` takes our flags as arguments. Anything else passes them on in the environment.
    fn command(&self, flags: impl Iterator<Item = String>) -> Command {
        let mut command = Command::new(platform::program(&self.command[0]));
        if platform::is_java(self.command[0].as_ref()) {
            command.args(flags);
        } else {
            let quoted = flags.map(|flag| format!("\"{}\" ", flag.replace('"', "\"'\"'\"")));
            let mut all = OsString::from(quoted.collect::<String>());
            all.extend(std::env::var_os("JAVA_TOOL_OPTIONS"));
            command.env("JAVA_TOOL_OPTIONS", all);
        }
        command.args(&self.command[1..]);
        command
    }
}

fn snapshots_in(folder: &Path) -> BTreeSet<PathBuf> {
    let files = input::files(folder).unwrap_or_default().into_iter();
    files.filter(|file| file.to_string_lossy().ends_with(".json.gz")).collect()
}

/// The agent names a file `heap-PID-RANDOM-NUMBER-TRIGGER.json.gz`.
pub(super) fn jvm_of(file: &Path) -> String {
    file.file_name().unwrap_or_default().to_string_lossy().split('-').take(3).collect::<Vec<_>>().join("-")
}

/// The largest comes first.
fn largest_of_each_jvm(mut inputs: Vec<Input>) -> Vec<Input> {
    inputs.sort_by_key(|input| Reverse(input.snapshot.bytes().peak()));
    let mut seen = BTreeSet::new();
    inputs.retain(|input| seen.insert(jvm_of(&input.path)));
    inputs
}

/// Shows the JVM that ran out of memory, or else the one that had the largest heap.
fn present(files: BTreeSet<PathBuf>, report: &Path, open: bool) -> Result<()> {
    ensure!(!files.is_empty(), "no snapshot was taken: no JVM ran, or it was killed early, or it gave a reason above");
    let mut series = input::Reading::default().series(&Vec::from_iter(files))?;
    series.sort_by_key(|input| input.snapshot.capture.time_ms);
    let is_at_error = |input: &Input| input.snapshot.capture.trigger.as_deref() == Some(oom_dump::TRIGGER);
    let rank = |input: &&Input| (is_at_error(input), input.snapshot.bytes().peak());
    let largest = series.iter().max_by_key(rank).context("there is no snapshot")?;
    let ran_out = is_at_error(largest);
    let summary = text::summary(&largest.snapshot, text::SCREEN_REGIONS);
    let (path, jvm) = (largest.path.clone(), jvm_of(&largest.path));
    let (series, others): (Vec<_>, Vec<_>) = series.into_iter().partition(|input| jvm_of(&input.path) == jvm);
    let others = largest_of_each_jvm(others);

    let written = super::report::write(&series, report);
    output::print(&format!("\n{summary}"))?;
    let choice = match (series.len(), others.len() + 1) {
        _ if ran_out => ", the heap at the OutOfMemoryError".to_owned(),
        (1, 1) => String::new(),
        (count, 1) => format!(", the largest of {count} snapshots"),
        (_, jvms) => format!(", the largest snapshot of {jvms} JVMs"),
    };
    output::tell("note", &format!("this is {}{choice}", path.display()));
    // The largest may be the build tool's, and not the program's.
    for other in others.iter().take(OTHER_JVMS_NAMED) {
        let size = words::size(other.snapshot.bytes().peak());
        output::tell("note", &format!("another JVM had {size}; `heapabs show` opens {}", other.path.display()));
    }
    written.map(|()| crate::browser::present(report, open))
}

fn method(text: &str) -> Result<String, &'static str> {
    let text = text.trim_end_matches("()").replace("::", ".").replace('#', ".");
    let is_valid =
        text.contains('.') && !text.starts_with('.') && !text.ends_with('.') && !text.contains(['(', '*', ' ']);
    is_valid.then_some(text).ok_or("give a class with its package, and a method without parameters: pkg.Class.method")
}

fn percent(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number.filter(|number| (0.0..=100.0).contains(number)).ok_or("give a percentage from 0 to 100")
}
