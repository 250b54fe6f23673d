//! Class names as people write them: in rules, paths, pins and library tables alike.

use std::borrow::Cow;

use super::jvm::stable_class_name;
use super::source;

/// What stands before a name in source code, in `Class.toString`, in a stack trace and in our own output.
const LEADING_WORDS: [&str; 12] =
    ["class", "interface", "enum", "record", "import", "new", "static", "final", "public", "private", "at", "from"];
const SUFFIXES: [&str; 5] = [".class.java", ".class", ".java", ".kt", ".scala"];

/// A class as heapabs names it, from source code, a descriptor, a file name, a stack trace or `jcmd`'s histogram.
pub(crate) fn class_spelling(text: &str) -> String {
    // `jcmd` gives the module after the name, and `toString` a hash code.
    let text = text.split_once(" (").filter(|(_, rest)| rest.contains('@')).map_or(text, |(name, _)| name);
    let is_hash = |digits: &str| !digits.is_empty() && digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let text = text.trim().rsplit_once('@').filter(|(_, digits)| is_hash(digits)).map_or(text, |(name, _)| name);
    let name = spelling(&text.replace("...", "[]").replace("..*", ".*"));
    // A package may end in `.java` too.
    let mut stems = SUFFIXES.iter().filter_map(|suffix| name.strip_suffix(suffix));
    let name = stems.find(|stem| name.ends_with(".class") || stem.contains(char::is_uppercase)).unwrap_or(&name);
    if name.ends_with('.') { format!("{name}*") } else { name.to_owned() }
}

/// A class or a member of one, with dots between its parts and without what Java's notations add to it.
pub(crate) fn spelling(text: &str) -> String {
    let text = without_type_arguments(&text.replace(['\u{200b}', '\u{feff}', '`', '"', '\''], ""));
    let mut text = text.trim();
    while let Some((_, rest)) = text.split_once(' ').filter(|(word, _)| LEADING_WORDS.contains(word)) {
        text = rest.trim_start();
    }
    // Scala's objects and the cells of its lists, as heapabs prints them.
    let text = match (text.strip_prefix("object "), text.strip_prefix("::")) {
        (Some(object), _) => format!("{object}$"),
        (_, Some(member)) => format!("$colon$colon{member}"),
        _ => text.to_owned(),
    };
    let text = without_blanks_at_marks(&text);
    let name = match text.split_once(';') {
        // A descriptor, perhaps with a member after it.
        Some((class, member)) if class.trim_start_matches('[').starts_with('L') && !is_whole_word(class) => {
            stable_class_name(&format!("{class};")) + member
        }
        _ => stable_class_name(without_module(text.trim_end_matches([';', ',']))),
    };
    name.replace("::", ".").replace(['#', '\\'], ".")
}

/// In `List;` the `L` is part of the name, and in `LKeep;` and `Ljava/util/List;` it is not.
fn is_whole_word(class: &str) -> bool {
    class[1..].starts_with(char::is_lowercase) && !class.starts_with('[') && !class.contains(['/', '.'])
}

/// `java.base/java.lang.String` and `app//shop.Cart`, as a stack trace has them.
fn without_module(name: &str) -> &str {
    let after_loader = name.rsplit_once("//").map_or(name, |(_, class)| class);
    match after_loader.split_once('/') {
        Some((module, class)) if module.contains('.') && class.contains('.') && !class.contains('/') => class,
        _ => after_loader,
    }
}

/// Brackets that do not match stay, and so does `.<init>`.
fn without_type_arguments(text: &str) -> String {
    let (mut plain, mut depth) = (String::new(), 0);
    for letter in text.chars() {
        match letter {
            '<' if depth > 0 || !plain.ends_with(['.', '#', ':']) => depth += 1,
            '>' if depth > 0 => depth -= 1,
            _ if depth == 0 => plain.push(letter),
            _ => {}
        }
    }
    if depth == 0 { plain } else { text.to_owned() }
}

/// Blanks between words stay: Kotlin allows them in a name.
fn without_blanks_at_marks(text: &str) -> String {
    const MARKS: [char; 8] = ['.', '[', ']', '$', '#', ':', '/', ';'];
    text.split_whitespace().fold(String::new(), |joined, word| {
        let is_apart = !joined.is_empty() && !joined.ends_with(MARKS) && !word.starts_with(MARKS);
        joined + if is_apart { " " } else { "" } + word
    })
}

/// Why no Java class can have this name, and the remedy.
pub(crate) fn flaw(name: &str) -> Option<String> {
    let plain = name.replace("[]", "").replace(".<init>", "").replace(".<clinit>", "");
    let is_stray = |letter: &char| !letter.is_alphanumeric() && !"._$*".contains(*letter);
    let remedy = match plain.chars().find(is_stray) {
        Some(',' | '|' | '{' | ' ') => "give one name at a time",
        Some('[' | '(') if plain.contains(|letter: char| letter.is_ascii_digit()) => "leave the size out",
        Some('?' | '^' | '+') => "this is no regular expression; * stands for any text",
        None if plain.starts_with('.') || plain.contains("..") || plain.ends_with('$') && plain.contains('*') => {
            "this is no regular expression; * stands for any text"
        }
        None if !plain.is_empty() => return None,
        _ => "write it like java.util.ArrayList, Outer.Inner or byte[]",
    };
    Some(format!("{name:?} is not a Java name; {remedy}"))
}

/// Whether `given` is the whole of `name`, or its end after a dot. A `*` stands for any text.
pub(crate) fn ends_with(name: &str, given: &str) -> bool {
    fits(name, given) || name.match_indices('.').any(|(dot, _)| fits(&name[dot + 1..], given))
}

/// The same, where a nested class may be written with a dot, or without its outer class, and a member as in its source.
pub(crate) fn is_named(name: &str, given: &str) -> bool {
    let in_source = || {
        let (package, _) = name.rsplit_once('.')?.0.rsplit_once('.').unwrap_or_default();
        Some(format!("{package}.{}", source::member(name)))
    };
    let given = dotted(given);
    ends_with(&dotted(name), &given)
        || (name.contains('$') && in_source().is_some_and(|name| ends_with(&dotted(&name), &given)))
}

/// Whether `given`, before a field, means the class `name`. There, `Cart` also stands for Scala's `object Cart`.
pub(crate) fn is_named_before_field(name: &str, given: &str) -> bool {
    is_named(name, given) || name.strip_suffix('$').is_some_and(|object| is_named(object, given))
}

/// Whether `given` is the field `label`, by the JVM's name for it or its source's.
pub(crate) fn is_field(label: &str, given: &str) -> bool {
    label == given || source::field(label) == given
}

/// As [`is_named`], but a nested class needs its outer class: `Node` alone should not mean `HashMap$Node`.
pub(crate) fn is_named_with_outer(name: &str, given: &str) -> bool {
    let outer = super::simple_name(name).split_once('$').map(|(outer, _)| outer);
    is_named(name, given) && outer.is_none_or(|outer| given.split(['.', '$']).any(|part| part == outer))
}

pub(crate) fn dotted(name: &str) -> Cow<'_, str> {
    if name.contains('$') { name.replace('$', ".").into() } else { name.into() }
}

fn fits(name: &str, pattern: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return name == pattern };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inside = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    inside.and_then(|inside| middle.split('*').try_fold(inside, |rest, part| Some(rest.split_once(part)?.1))).is_some()
}

/// The end of `name` that has as many parts as `given`, so that the two can be held against each other.
pub(crate) fn tail<'a>(name: &'a str, given: &str) -> &'a str {
    name.rmatch_indices('.').nth(given.matches('.').count()).map_or(name, |(dot, _)| &name[dot + 1..])
}

/// The one of `names` that `given` misses by no more than a slip: its case, a letter or two, or a part of its package.
pub(crate) fn likely_meant<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let given = dotted(given).to_lowercase();
    let slips = |name: &str| {
        let name = dotted(name).to_lowercase();
        if ends_with(&name, &given) {
            return Some(0);
        }
        // What follows a pattern's last whole part may be anything.
        let (given, name) = match given.strip_suffix(".*") {
            Some(package) => (package, &name[..name.match_indices('.').nth(package.matches('.').count())?.0]),
            None => (given.as_str(), name.as_str()),
        };
        let (ours, theirs): (Vec<&str>, Vec<&str>) = (given.rsplit('.').collect(), name.rsplit('.').collect());
        let typos = ours.iter().zip(&theirs).map(|(ours, theirs)| typos(ours, theirs)).sum::<Option<usize>>();
        let is_part_missing =
            ours.len().min(theirs.len()) > 1 && (is_within(&ours, &theirs) || is_within(&theirs, &ours));
        let is_beside = ours[0] == theirs[0] && (is_part_missing || theirs.len() == 1);
        typos.filter(|&typos| typos <= 2 && ours.len() <= theirs.len()).or(is_beside.then_some(3))
    };
    names.into_iter().filter_map(|name| Some((slips(name)?, name))).min().map(|(_, name)| name)
}

/// The edits between two words, if they are few for their length. Short words and numbers differ on purpose.
fn typos(a: &str, b: &str) -> Option<usize> {
    let letters = |word: &str| word.replace(|letter: char| !letter.is_alphabetic(), "");
    let allowed = match a.len().max(b.len()) {
        _ if a == b => return Some(0),
        _ if a.chars().next() != b.chars().next() || letters(a) == letters(b) => return None,
        ..4 => return None,
        4..10 => 1,
        10.. => 2,
    };
    Some(strsim::osa_distance(a, b)).filter(|&edits| edits <= allowed)
}

fn is_within(parts: &[&str], all: &[&str]) -> bool {
    let mut rest = all.iter();
    parts.iter().all(|part| rest.any(|other| other == part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_notation_gives_the_name_that_heapabs_prints() {
        for text in [
            " java.util.List\u{a0}",
            "java/util/List",
            "Ljava/util/List;",
            "Ljava/util/List<Ljava/lang/String;>;",
            "java.util.List<Map.Entry<K, ? extends V>>",
            "java.util.List.class",
            "java.util.List::class.java",
            "java\\util\\List.java",
            "import java.util.List;",
            "interface java.util.List",
            "java.base/java.util.List",
            "app//java.util.List",
            "java.util.List (java.base@17.0.2)",
            "java.util.List@1b6d3586",
            "`java.util.List`",
        ] {
            assert_eq!(class_spelling(text), "java.util.List", "{text}");
        }
        for (text, name) in [
            ("[[B", "byte[][]"),
            ("[Ljava.lang.Object;", "java.lang.Object[]"),
            ("List<String> [ ]", "List[]"),
            ("String...", "String[]"),
            ("List;", "List"),
            ("LKeep$Bag;", "Keep$Bag"),
            ("org.mockito.", "org.mockito.*"),
            ("org.mockito..*", "org.mockito.*"),
            ("a.B$$Lambda$14/0x0000000800c01000", "a.B$$Lambda"),
        ] {
            assert_eq!(class_spelling(text), name);
        }
    }

    #[test]
    fn a_slip_is_told_from_another_name() {
        let meant = |given| likely_meant(given, ["com.acme.shop.Session", "com.acme.Clock", "a.Job$1", "a.Cart"]);
        for given in ["session", "Sesion", "com.acme.Session", "com.acme.shop.web.Session", "com.amce.shop.*"] {
            assert_eq!(meant(given), Some("com.acme.shop.Session"), "{given}");
        }
        for given in ["Lock", "Job$2", "org.other.Session", "SessionCache", "org.mockito.*", "Cart[]"] {
            assert_eq!(meant(given), None, "{given}");
        }
    }
}
