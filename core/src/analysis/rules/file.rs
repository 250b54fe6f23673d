//! Reads a rule file. It walks the TOML itself, since every error is to have its line and the nearest valid word.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Assertion, Rule, RuleError, hint, path};
use crate::text::{parse_count, parse_size};

pub(super) const VERSION: u64 = 1;

const SELECTORS: [&str; 4] = ["name", "type", "path", "exact"];
const ASSERTIONS: [&str; 6] = ["max-bytes", "max-objects", "absent", "tree", "not-shared", "never-null"];

pub(super) fn parse(file: &[u8]) -> Result<Vec<Rule>, Vec<RuleError>> {
    let text = crate::text::decode(file).map_err(|_| {
        let valid = file.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let message = "this is not UTF-8 or UTF-16 text; save the rule file as UTF-8".to_owned();
        vec![RuleError { line: 1 + valid.matches('\n').count(), message }]
    })?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = Reader { text: &text, errors: Vec::new() };
    let rules = match DeTable::parse(&text) {
        Ok(table) => reader.file(table.get_ref()),
        Err(error) => return Err(vec![reader.syntax_error(&error)]),
    };
    if rules.is_empty() && reader.errors.is_empty() {
        reader.fail(1, "there is no [[rule]] in this file; `heapabs check INPUT --suggest` writes some".to_owned());
    }
    reader.errors.sort_by_key(|error| error.line);
    if reader.errors.is_empty() { Ok(rules) } else { Err(reader.errors) }
}

struct Reader<'a> {
    text: &'a str,
    errors: Vec<RuleError>,
}

impl Reader<'_> {
    fn line_at(&self, offset: usize) -> usize {
        1 + self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    fn fail(&mut self, line: usize, message: String) {
        self.errors.push(RuleError { line, message });
    }

    fn syntax_error(&self, error: &toml::de::Error) -> RuleError {
        let line = self.line_at(error.span().map_or(0, |span| span.start));
        let written = self.text.lines().nth(line - 1).unwrap_or_default().trim();
        let (key, value) = written.split_once('=').map_or(("", ""), |(key, value)| (key.trim(), value.trim()));
        let remedy = match key {
            _ if error.message().contains("duplicate") => "; start each rule with a line [[rule]]".to_owned(),
            _ if written.contains(['“', '”', '„', '‘', '’']) => "; use straight quotes".to_owned(),
            _ if written.contains('\u{a0}') => "; replace the no-break space with a plain one".to_owned(),
            _ if value.starts_with(['"', '\'', '[']) => String::new(),
            "exact" | "absent" | "tree" | "not-shared" | "never-null" => hint(value, ["true", "false"]),
            "" => "; a line is either [[rule]] or key = value".to_owned(),
            _ if value.is_empty() => String::new(),
            _ => format!("; write {key} = {value:?}"),
        };
        let shown: String = written.chars().take(100).collect();
        RuleError { line, message: format!("`{shown}` is not valid TOML ({}){remedy}", error.message().trim()) }
    }

    fn file(&mut self, table: &DeTable) -> Vec<Rule> {
        // A later version may have other words, and so comes before any complaint about those.
        if let Some(version) = table.get("version") {
            let line = self.line_at(version.span().start);
            match number(version.get_ref(), parse_count) {
                Ok(VERSION) => {}
                Ok(newer @ 2..) => {
                    let known = format!("this heapabs reads up to version {VERSION}; upgrade heapabs");
                    self.fail(line, format!("the rule file has version {newer}, and {known}"));
                    return Vec::new();
                }
                _ => self.fail(line, format!("this is not a version; write version = {VERSION}")),
            }
        }
        let mut rules = Vec::new();
        for (key, value) in table {
            let line = self.line_at(key.span().start);
            match (key.get_ref().as_ref(), value.get_ref()) {
                ("version", _) => {}
                ("rule", DeValue::Array(items)) => rules.extend(items.iter().map(|item| self.rule(item))),
                ("rule", _) => self.fail(line, "start each rule with a line [[rule]], in double brackets".to_owned()),
                (key, _) if SELECTORS.contains(&key) || ASSERTIONS.contains(&key) => {
                    self.fail(line, format!("{key} belongs in a rule; put a line [[rule]] above it"));
                }
                (key, _) => self.fail(line, format!("unknown word {key:?}{}", hint(key, ["rule", "version"]))),
            }
        }
        rules
    }

    fn rule(&mut self, item: &Spanned<DeValue>) -> Rule {
        let (mut rule, known_errors) = (Rule::default(), self.errors.len());
        for (key, value) in item.get_ref().as_table().into_iter().flatten() {
            let line = self.line_at(key.span().start);
            if let Err(message) = read_entry(&mut rule, line, key.get_ref(), value.get_ref()) {
                self.fail(line, message);
            }
        }
        rule.assertions.sort_by_key(|&(line, _)| line);
        // After a misspelt word, what the rule then lacks is no news.
        if self.errors.len() == known_errors
            && let Some(message) = incoherence(&rule)
        {
            self.fail(self.line_at(item.span().start), message);
        }
        rule
    }
}

fn read_entry(rule: &mut Rule, line: usize, key: &str, value: &DeValue) -> Result<(), String> {
    let text = || match value.as_str().map(str::trim) {
        Some(text) if !text.is_empty() => Ok(text.to_owned()),
        _ => Err(format!("{key} takes text in quotes")),
    };
    let switch = |assertion: Assertion| match value.as_bool() {
        Some(is_on) => Ok(is_on.then_some(assertion)),
        None => Err(format!("{key} takes true or false, without quotes")),
    };
    let mut assertion = None;
    match (key, value) {
        ("name", _) => rule.name = Some(text()?),
        ("type", _) => rule.of_type = Some((line, text()?)),
        ("path", _) => rule.path = Some((line, text().and_then(|text| path::parse(&text).map(|_| text))?)),
        ("exact", _) => rule.exact = switch(Assertion::Absent)?.is_some(),
        ("max-bytes", _) => assertion = Some(Assertion::MaxBytes(number(value, parse_size)?)),
        ("max-objects", _) => assertion = Some(Assertion::MaxObjects(number(value, parse_count)?)),
        ("absent", _) => assertion = switch(Assertion::Absent)?,
        ("not-shared", _) => assertion = switch(Assertion::NotShared)?,
        ("never-null", _) => assertion = switch(Assertion::NeverNull)?,
        ("tree", DeValue::Boolean(_)) => assertion = switch(Assertion::Tree(Vec::new()))?,
        ("tree", _) => {
            let items = value.as_array().into_iter().flat_map(|items| items.iter());
            let fields: Option<Vec<String>> = items.map(|item| Some(item.get_ref().as_str()?.trim().into())).collect();
            let usage = "tree takes true, or a list of fields like [\"left\", \"right\"]";
            assertion = Some(Assertion::Tree(fields.filter(|fields| !fields.is_empty()).ok_or(usage)?));
        }
        _ => return Err(format!("unknown word {key:?}{}", hint(key, SELECTORS.into_iter().chain(ASSERTIONS)))),
    }
    rule.assertions.extend(assertion.map(|assertion| (line, assertion)));
    Ok(())
}

fn number(value: &DeValue, parse: fn(&str) -> Result<u64, String>) -> Result<u64, String> {
    match value {
        DeValue::Integer(integer) => {
            u64::from_str_radix(integer.as_str(), integer.radix()).or_else(|_| parse(integer.as_str()))
        }
        DeValue::Float(float) => parse(float.as_str()),
        DeValue::String(text) => parse(text),
        other => Err(format!("a limit is a number, not a TOML {}", other.type_str())),
    }
}

fn incoherence(rule: &Rule) -> Option<String> {
    let asks = |wanted: Assertion| rule.assertions.iter().any(|(_, assertion)| *assertion == wanted);
    Some(if rule.of_type.is_none() && rule.path.is_none() {
        "this rule is about nothing; give it a type or a path".to_owned()
    } else if rule.assertions.is_empty() {
        format!("this rule asserts nothing; give it one of {}", ASSERTIONS.join(", "))
    } else if asks(Assertion::Absent) && rule.assertions.len() > 1 {
        "this rule asserts more of objects that it wants absent; remove absent, or the rest".to_owned()
    } else if asks(Assertion::NeverNull) && rule.path.is_none() {
        "never-null is about a field; write path = \"Class.field\" in place of type".to_owned()
    } else {
        return None;
    })
}
