//! Which classes are the user's own, and which a dependency's. A heap does not say, but its stacks show what was started.

use std::collections::BTreeSet;

use crate::Snapshot;
use crate::heap::RootKind;
use crate::text::names::class_spelling;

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

    /// The projects of the `main` methods that run, and of the method at which the heap was taken.
    pub fn inferred(snapshot: &Snapshot) -> OwnCode {
        let locals = snapshot.roots.iter().filter(|root| root.kind == RootKind::Local && !root.library);
        let mains = locals.map(|root| root.name.as_str()).filter(|method| method.ends_with(".main"));
        OwnCode(mains.chain(snapshot.capture.method.as_deref()).map(project).collect())
    }

    /// Sorted. An empty one stands for the classes without a package.
    pub fn prefixes(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    /// Whether only a dependency's authors could change `class`. Where no code is known to be the user's, none is not.
    pub fn is_dependency(&self, class: &str) -> bool {
        // Nobody publishes a class without a package.
        let is_own = |prefix: &str| !prefix.is_empty() && class.starts_with(prefix);
        !self.0.is_empty() && class.contains('.') && !self.prefixes().any(is_own)
    }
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
