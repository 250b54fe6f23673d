//! The one grammar of paths, for rules and pins. It reads all that heapabs prints, and Java's ways to name a field.
//!
//! Only a heap can tell where `a.b.C.d.e` stops being a class and starts being fields, so a leg offers each split.

use crate::snapshot::ELEMENTS;
use crate::text::names::spelling;

/// Longest first.
const ARROWS: [&str; 9] = ["-->", "->", "=>", " > ", "⇒", "⟶", "➔", "➜", "»"];
const ANY_STEPS: &str = "…";

/// What stands between two arrows: `shop.Shop.cart`, `items[]` or `Cart.items[3].name`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Leg {
    pub text: String,
    /// Whether `…` comes before it. If nothing follows that, `text` is empty.
    pub after_any_steps: bool,
}

/// A step as it is typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Word<'t> {
    Field(&'t str),
    /// `[]` or `[3]`.
    Element(Option<usize>),
}

impl<'t> Word<'t> {
    pub fn label(self) -> &'t str {
        match self {
            Word::Field(name) => name,
            Word::Element(_) => ELEMENTS,
        }
    }
}

/// The legs of a path, of which the first starts at a root or a class. It refuses what could match in no heap.
pub(crate) fn parse(path: &str) -> Result<Vec<Leg>, String> {
    let text = ARROWS.iter().fold(path.replace("...", ANY_STEPS), |text, arrow| text.replace(arrow, "→"));
    let text = text.replace("[*]", ELEMENTS).replace("?.", ".").replace("!!", "");
    let (mut legs, mut after_any_steps) = (Vec::new(), false);
    for written in text.split('→').map(str::trim) {
        if written == ANY_STEPS {
            after_any_steps = true;
            continue;
        }
        let text = spelling(&without_arguments(written)).replace(".class.", ".");
        let text = text.strip_suffix(".class").unwrap_or(&text).to_owned();
        let leg = Leg { text, after_any_steps: std::mem::take(&mut after_any_steps) };
        if let Some(cause) = leg.flaw(legs.is_empty()) {
            return Err(not_a_path(path, cause));
        }
        legs.push(leg);
    }
    if legs.is_empty() {
        return Err(not_a_path(path, "it has no start"));
    }
    legs.extend(after_any_steps.then(|| Leg { text: String::new(), after_any_steps }));
    Ok(legs)
}

/// The legs from the last one that `is_root`. The steps before a local only say who called its method, and those
/// before a static what keeps its class.
pub(crate) fn from_last_root(legs: &[Leg], is_root: impl Fn(&str) -> bool) -> &[Leg] {
    let starts = |&at: &usize| {
        let names_class = legs[at].text.contains('.') && legs[at].text.contains(char::is_uppercase);
        names_class && !legs[at].after_any_steps && !is_thread_local(legs, at) && is_root(&legs[at].text)
    };
    &legs[(1..legs.len()).rfind(starts).unwrap_or(0)..]
}

/// Whether the leg at `at` is the field that holds a `ThreadLocal`, which stands for its values.
pub(crate) fn is_thread_local(legs: &[Leg], at: usize) -> bool {
    at > 0 && legs[at - 1].text.ends_with("Thread.threadLocals") && legs[at].text.contains(char::is_uppercase)
}

pub(crate) fn not_a_path(path: &str, cause: &str) -> String {
    format!("{path:?} is not a path: {cause}; write it like \"Shop.cart -> Cart.items[]\"")
}

/// `Main.main` for `Main.main()`, `Main.main(String[])` and `Main.main(Main.java:7)`. A root such as `(threads)` stays.
fn without_arguments(text: &str) -> String {
    let start = text.char_indices().skip(1).find(|&(at, letter)| letter == '(' && !text[..at].ends_with(' '));
    match start.and_then(|(start, _)| Some((&text[..start], text[start..].split_once(')')?.1))) {
        Some((before, after)) => format!("{before}{}", after.replace("()", "")),
        None => text.to_owned(),
    }
}

impl Leg {
    fn flaw(&self, is_first: bool) -> Option<&'static str> {
        let text = self.text.replace(".<init>", ".init").replace(".<clinit>", ".clinit");
        let is_index = |rest: &str| {
            rest.split_once(']').is_some_and(|(digits, _)| digits.is_empty() || digits.parse::<usize>().is_ok())
        };
        Some(if text.is_empty() || text.contains("..") || text.ends_with('.') {
            "a step is missing"
        } else if text.contains(ANY_STEPS) {
            "... stands between arrows, for any steps"
        } else if !text.split('[').skip(1).all(is_index) || text.matches('[').count() != text.matches(']').count() {
            "brackets hold nothing or a position, and a map's content is key or value"
        } else if text.contains(['>', '?']) {
            "an arrow is -> or →"
        } else if is_first && text.starts_with(['[', '.']) {
            "it starts with no root or class"
        } else {
            return None;
        })
    }

    /// The text before any bracket.
    pub fn head(&self) -> &str {
        &self.text[..self.text.find('[').unwrap_or(self.text.len())]
    }

    /// All of it as steps.
    pub fn words(&self) -> Vec<Word<'_>> {
        words(&self.text)
    }

    /// Each way to read it as a name and then steps, the longest name first.
    pub fn splits(&self) -> impl Iterator<Item = (&str, Vec<Word<'_>>)> {
        let head = self.head();
        let ends = std::iter::once(head.len()).chain(head.rmatch_indices('.').map(|(dot, _)| dot));
        ends.filter(|&end| end > 0).map(|end| (&head[..end], words(&self.text[end..])))
    }

    /// Each way to read it as `Class.field` and then further steps.
    pub fn fields(&self) -> impl Iterator<Item = (&str, Vec<Word<'_>>)> {
        self.splits().filter(|(_, words)| matches!(words.first(), Some(Word::Field(_))))
    }
}

fn words(text: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    for part in text.split('.') {
        let mut pieces = part.split('[');
        words.extend(pieces.next().filter(|name| !name.is_empty()).map(Word::Field));
        for piece in pieces {
            let (digits, rest) = piece.split_once(']').unwrap_or((piece, ""));
            words.push(Word::Element(digits.parse().ok()));
            words.extend((!rest.is_empty()).then_some(Word::Field(rest)));
        }
    }
    words
}
