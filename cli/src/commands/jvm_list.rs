//! What `heapabs attach` prints without a process id.

use anyhow::Result;
use heapabs_report::words::{printable, size};

use crate::output;
use crate::platform::{Jvm, Listed};

/// The launcher's options whose value is the next argument.
const WITH_VALUE: [&str; 14] = [
    "-cp",
    "-classpath",
    "--class-path",
    "-p",
    "--module-path",
    "--upgrade-module-path",
    "--add-modules",
    "--limit-modules",
    "--add-opens",
    "--add-exports",
    "--add-reads",
    "--patch-module",
    "--enable-native-access",
    "--source",
];

pub fn print() -> Result<()> {
    let jvms = Jvm::list()?;
    if jvms.is_empty() {
        let others = if cfg!(target_os = "linux") { "; root sees those of every user" } else { "" };
        output::tell("note", &format!("no JVM of yours is running{others}"));
        return Ok(());
    }
    let row = |[pid, used, limit, version, main]: [&str; 5]| {
        format!("{pid:>7}  {used:>9}  {limit:>9}  {:<9}  {}\n", printable(version), printable(main))
    };
    let mut table = row(["PID", "Heap used", "Max heap", "Java", "Main class"]);
    for jvm in &jvms {
        let [used, limit] = [jvm.heap_used, jvm.heap_limit].map(|bytes| bytes.map_or("?".to_owned(), size));
        let version = jvm.version.as_deref().and_then(|version| version.split('-').next()).unwrap_or("?");
        table += &row([&jvm.pid.to_string(), &used, &limit, version, main_class(jvm)]);
    }
    output::print(&table)?;
    output::tell("note", "`heapabs attach PID` takes a snapshot of one");
    Ok(())
}

/// Or the jar or module. The program's arguments are left out, as they may hold passwords.
fn main_class(jvm: &Listed) -> &str {
    if let Some(command) = &jvm.command {
        // Spaces part the arguments, but a jar's path may have them too.
        let starts_it = |argument: &&String| argument.ends_with(".jar") && command.starts_with(*argument);
        return jvm.arguments.iter().find(starts_it).map_or(command.split(' ').next().unwrap_or(command), |jar| jar);
    }
    let program = jvm.arguments.first().map_or("?", String::as_str);
    if !program.ends_with("java") {
        return program;
    }
    let mut arguments = jvm.arguments.iter().skip(1);
    while let Some(argument) = arguments.next() {
        if WITH_VALUE.contains(&argument.as_str()) {
            arguments.next();
        } else if argument.starts_with('@') {
            // The main class may be in that file, and the next word an argument.
            return argument;
        } else if let Some(module) = argument.strip_prefix("--module=") {
            return module;
        } else if !argument.starts_with('-') {
            return argument;
        }
    }
    program
}
