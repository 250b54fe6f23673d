//! Which classes are the user's own, and which a dependency's. A heap does not say, but its stacks show what was started.

use std::collections::BTreeSet;

use crate::Snapshot;
use crate::heap::RootKind;
use crate::snapshot::StackFrame;
use crate::text::hint;
use crate::text::names::{class_spelling, likely_meant};

/// Packages that many unrelated projects share, so that the next part names the project.
const SHARED: [&str; 8] =
    ["org.apache", "org.eclipse", "com.google", "com.github", "io.github", "com.sun", "net.sf", "net.sourceforge"];

/// The user's own code, as the starts of class names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OwnCode(BTreeSet<String>);

impl OwnCode {
    /// The classes whose names start with one of `prefixes`.
    pub fn new(prefixes: &[String]) -> OwnCode {
        OwnCode(prefixes.iter().map(|prefix| class_spelling(prefix).trim_end_matches('*').to_owned()).collect())
    }

    /// The projects of the methods that were started: `main` or a test, and the one at which the heap was taken.
    pub fn inferred(snapshot: &Snapshot) -> OwnCode {
        let stacks = snapshot.retention.iter().flat_map(|retention| &retention.stacks);
        let mut methods: Vec<&str> = stacks.filter_map(|stack| started(&stack.frames)).collect();
        if methods.is_empty() {
            let locals = snapshot.roots.iter().filter(|root| root.kind == RootKind::Local && !root.library);
            methods.extend(locals.map(|root| root.name.as_str()).filter(|method| method.ends_with(".main")));
        }
        OwnCode(methods.into_iter().chain(snapshot.capture.method.as_deref()).map(project).collect())
    }

    /// The project of a field or method.
    pub(crate) fn around(member: &str) -> OwnCode {
        OwnCode([project(member)].into())
    }

    /// Sorted. An empty one stands for the classes without a package.
    pub fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// A warning for each prefix that no class of `snapshot` has.
    pub fn unmatched(&self, snapshot: &Snapshot) -> Vec<String> {
        let classes = || snapshot.histogram.iter().map(|of| &of.name).chain(&snapshot.classes.without_instances);
        let warning = |prefix: &str| {
            let meant = hint(prefix, likely_meant(&format!("{prefix}*"), classes().map(String::as_str)));
            format!("--own {prefix} is the start of no class's name in this heap{meant}")
        };
        self.prefixes().filter(|prefix| !classes().any(|name| name.starts_with(prefix))).map(warning).collect()
    }

    /// Whether only a dependency's authors could change `class`. Where no code is known to be the user's, none is not.
    pub fn is_dependency(&self, class: &str) -> bool {
        // Nobody publishes a class without a package.
        let is_own = |prefix: &str| !prefix.is_empty() && class.starts_with(prefix);
        !self.0.is_empty() && class.contains('.') && !self.prefixes().any(is_own)
    }
}

/// The innermost `main` of a stack, which is not the launcher's, or the test that a runner has called under it.
fn started(frames: &[StackFrame]) -> Option<&str> {
    let is_main = |frame: &StackFrame| !frame.library && frame.method.ends_with(".main");
    let main = frames.iter().position(is_main)?;
    let call = frames[..main].iter().position(|frame| frame.method == "java.lang.reflect.Method.invoke");
    let called = call.filter(|&call| frames[call..main].iter().any(|frame| is_runner(&frame.method)));
    let called = called.and_then(|call| frames[..call].iter().rfind(|frame| !frame.library));
    Some(&called.unwrap_or(&frames[main]).method)
}

fn is_runner(method: &str) -> bool {
    ["org.junit.", "junit.", "org.testng.", "org.openjdk.jmh."].iter().any(|runner| method.starts_with(runner))
}

/// `com.acme.` for `com.acme.shop.Main.main`, and `shop.` for `shop.web.Main.main`.
fn project(method: &str) -> String {
    let mut package: Vec<&str> = method.split('.').collect();
    package.truncate(package.len().saturating_sub(2));
    let parts = match package[..] {
        [first, second, ..] if SHARED.contains(&format!("{first}.{second}").as_str()) => 3,
        [first, "co" | "ac" | "com" | "org" | "gov", ..] if first.len() == 2 => 3,
        ["com" | "org" | "net" | "edu" | "gov" | "dev" | "info", ..] => 2,
        [first, ..] if first.len() == 2 => 2,
        _ => 1,
    };
    package.iter().take(parts).map(|part| format!("{part}.")).collect()
}
