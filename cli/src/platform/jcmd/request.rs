//! One call of `jcmd PID JVMTI.agent_load`.

use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail, ensure};

use crate::platform::system::{is_interrupted, shield};
use crate::platform::{GRACE, Loaded, MAX_ARGUMENT, POLL, TOO_LONG};

/// Waits until the agent has done its work.
pub fn load_agent(jcmd: &Path, pid: u32, library: &Path, options: &str) -> Result<Loaded> {
    let library = library.to_string_lossy();
    let can_quote = |text: &str| !text.contains(['"', '\n']) && !text.ends_with('\\');
    ensure!(
        can_quote(&library) && can_quote(options),
        "jcmd cannot pass on a double quote or a line break; leave it out"
    );
    // Without the quotes the JVM would cut each at a space or `=`.
    let request = format!("JVMTI.agent_load \"{library}\" \"{options}\"");
    ensure!(request.len() < MAX_ARGUMENT, TOO_LONG);

    let mut command = Command::new(jcmd);
    command.arg(pid.to_string()).arg(request);
    let printed = output_of(command).with_context(|| format!("cannot run {}", jcmd.display()))?;
    ensure!(!is_interrupted(), "interrupted");
    let answer = answer_in(&printed, pid);
    if answer.contains("Unknown diagnostic command") {
        bail!(
            "process {pid} runs Java 8, where jcmd cannot load an agent; start it with `heapabs run`, \
             or take a dump with `jcmd {pid} GC.heap_dump FILE` and open that"
        );
    }
    Loaded::from_answer(pid, &answer)
}

/// Without jcmd's heading, its stack traces, and the warnings of the JVM that it runs in.
fn answer_in(printed: &str, pid: u32) -> String {
    let is_noise =
        |line: &str| line.trim() == format!("{pid}:") || line.starts_with("\tat ") || line.contains(" VM warning: ");
    printed.lines().filter(|line| !is_noise(line)).collect::<Vec<_>>().join("\n")
}

/// Both of its streams. After an interrupt it has a moment to end, so that the agent's files can be cleared away.
fn output_of(mut command: Command) -> std::io::Result<String> {
    let mut file = tempfile::tempfile()?;
    // These are meant for the user's programs, and may load our agent.
    for variable in ["JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"] {
        command.env_remove(variable);
    }
    shield(&mut command);
    let mut child = command.stdin(Stdio::null()).stdout(file.try_clone()?).stderr(file.try_clone()?).spawn()?;
    let mut interrupted = None;
    while child.try_wait()?.is_none() {
        if is_interrupted() && interrupted.get_or_insert_with(Instant::now).elapsed() > GRACE {
            child.kill()?;
        }
        std::thread::sleep(POLL);
    }
    let mut bytes = Vec::new();
    file.rewind()?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(test)]
mod tests {
    use heapabs_testkit::{Jdk, any_jdk, jdk, jdks};

    use super::{Loaded, Path, Result, load_agent};
    use crate::agent::OptionList;

    fn load_into(jdk: &Jdk, library: &Path, options: &str) -> Result<Loaded> {
        let program = jdk.java("agent").start("Chain", &["9"]);
        load_agent(&any_jdk().path("jcmd"), program.pid(), library, options)
    }

    #[test]
    fn paths_with_spaces_commas_and_signs_reach_the_agent_and_its_verdict_comes_back() {
        let folder = tempfile::Builder::new().prefix("a b").tempdir().unwrap();
        let library = folder.path().join("lib heapabs");
        std::fs::copy(env!("HEAPABS_AGENT_FILE"), &library).unwrap();
        for jdk in jdks() {
            let (mut options, out) = (OptionList::default(), folder.path().join(format!("{jdk}, it's=1%p")));
            options.add_path("out", &out).unwrap();
            assert_eq!(load_into(jdk, &library, &options.to_string()).unwrap(), Loaded::Succeeded, "{jdk}");
            assert_eq!(out.read_dir().unwrap().count(), 1, "{jdk}");
        }
        assert_eq!(load_into(any_jdk(), &library, "otu=x").unwrap(), Loaded::Failed);
        let missing = load_into(any_jdk(), &folder.path().join("none"), "verify").unwrap_err().to_string();
        assert!(missing.contains("could not load the agent") && missing.contains("a b"), "{missing}");
    }

    #[test]
    fn a_warning_of_jcmds_own_jvm_is_not_the_answer() {
        let printed = "OpenJDK 64-Bit Server VM warning: no affinity\r\n300:\r\nreturn code: 0\r\n";
        assert_eq!(super::answer_in(printed, 300), "return code: 0");
    }

    #[test]
    #[ignore = "needs JDK 8"]
    fn java_8_is_refused_with_a_remedy() {
        let refusal = load_into(jdk(8), Path::new(env!("HEAPABS_AGENT_FILE")), "verify").unwrap_err().to_string();
        assert!(refusal.contains("runs Java 8") && refusal.contains("GC.heap_dump"), "{refusal}");
    }
}
