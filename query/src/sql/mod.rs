//! SQL over an open dump: SQLite, with the dump as virtual tables. Nothing can be written or attached.

mod catalogue;
mod functions;
mod objects;
mod output;
mod vtab;

use std::collections::BTreeMap;
use std::ffi::CString;
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use heapabs_core::text::nearest;
use parking_lot::Mutex;
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Error, ErrorCode};

use crate::OpenDump;
pub(crate) use catalogue::ClassRow;
pub use output::{Format, Rows};
use vtab::Table;

const TABLES: [&Table; 9] = [
    &objects::OBJECTS,
    &objects::REFS,
    &objects::ENTRIES,
    &objects::COLLECTIONS,
    &catalogue::ROOTS,
    &catalogue::CLASSES,
    &catalogue::THREADS,
    &catalogue::FRAMES,
    &catalogue::REGIONS,
];
/// The longest text that SQL handles, in bytes.
const MAX_TEXT_BYTES: i32 = 200_000_000;
/// How many of SQLite's instructions run between two looks at whether to stop.
const STEPS_BETWEEN_CHECKS: i32 = 200;

/// What the tables and functions of one connection share.
struct Shared {
    open: &'static OpenDump,
    /// What the running query has asked for that the dump lacks, by name. It is no error: the answer is just empty.
    notes: Mutex<BTreeMap<String, String>>,
}

impl Shared {
    const MAX_NOTES: usize = 5;

    fn note(&self, name: &str, word: impl FnOnce() -> String) {
        let mut notes = self.notes.lock();
        if notes.len() < Shared::MAX_NOTES && !notes.contains_key(name) {
            notes.insert(name.to_owned(), word());
        }
    }

    fn note_if_no_class(&self, name: &str) {
        let heap = self.open.heap;
        let names = heap.classes().iter().map(|class| &*class.name);
        let names = names.chain(heap.loaded_classes().iter().map(|class| &*class.name));
        if !names.clone().any(|known| known == name) {
            self.note(name, || format!("this dump has no class {name}{}", hint(name, names)));
        }
    }
}

/// A connection to a dump.
pub struct Sql {
    connection: Connection,
    shared: Arc<Shared>,
}

impl Sql {
    /// A query ends with an error as soon as `should_stop` says so.
    pub fn new(open: &'static OpenDump, should_stop: impl FnMut() -> bool + Send + 'static) -> Result<Sql> {
        let (mut connection, shared) =
            (Connection::open_in_memory()?, Arc::new(Shared { open, notes: Mutex::default() }));
        functions::add(&connection, &shared)?;
        for table in TABLES {
            vtab::add(&connection, table, &shared)?;
            // Declaring a table takes rights that no query has, and happens at its first use.
            connection.prepare(&format!("select 1 from {}", table.name))?;
        }
        connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_TEXT_BYTES)?;
        connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(should_stop))?;
        connection.authorizer(Some(|context: AuthContext| match context.action {
            AuthAction::Select | AuthAction::Read { .. } | AuthAction::Recursive => Authorization::Allow,
            AuthAction::Function { function_name } if function_name != "load_extension" => Authorization::Allow,
            _ => Authorization::Deny,
        }))?;
        Ok(Sql { connection, shared })
    }

    /// The rows of one statement at the places `page`.
    pub fn rows(&self, sql: &str, page: Range<usize>) -> Result<Rows> {
        let (mut rows, mut skip) = (Vec::new(), page.start);
        let mut more = false;
        let columns = self.each_row(sql, |_, row| {
            if skip > 0 {
                skip -= 1;
            } else if rows.len() < page.len() {
                rows.push(row.to_vec());
            } else {
                more = true;
            }
            Ok(!more)
        })?;
        Ok(Rows { open: self.shared.open, columns, rows, more })
    }

    /// Gives the column names and each row to `visit`, until it returns false. Returns the column names.
    fn each_row(&self, sql: &str, mut visit: impl FnMut(&[String], &[Value]) -> Result<bool>) -> Result<Vec<String>> {
        self.shared.notes.lock().clear();
        let explained = |error| explain(error, sql);
        let mut statement = self.connection.prepare(sql).map_err(explained)?;
        anyhow::ensure!(statement.readonly() && statement.column_count() > 0, READ_ONLY);
        let columns: Vec<String> = statement.column_names().map(str::to_owned).collect();
        let (mut rows, mut cells) = (statement.query([]).map_err(explained)?, Vec::new());
        while let Some(row) = rows.next().map_err(explained)? {
            cells.clear();
            cells.extend((0..columns.len()).map(|column| owned(row.get_ref_unwrap(column))));
            if !visit(&columns, &cells)? {
                break;
            }
        }
        Ok(columns)
    }

    /// The classes and fields that the last query named and the dump lacks, each with the nearest name.
    pub fn notes(&self) -> Vec<String> {
        self.shared.notes.lock().values().cloned().collect()
    }
}

/// SQL can make text that is not UTF-8, and blobs, which are written as SQL writes them.
fn owned(cell: ValueRef) -> Value {
    match cell {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(integer) => Value::Integer(integer),
        ValueRef::Real(real) => Value::Real(real),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned()),
        ValueRef::Blob(bytes) => {
            Value::Text(format!("x'{}'", String::from_iter(bytes.iter().map(|b| format!("{b:02x}")))))
        }
    }
}

const READ_ONLY: &str = "a dump can only be read: give a SELECT";

fn explain(error: Error, sql: &str) -> anyhow::Error {
    let message = match &error {
        Error::SqlInputError { msg, .. } => msg.clone(),
        Error::MultipleStatement => return anyhow!("give one statement at a time"),
        Error::Empty => return anyhow!("the query is empty; try: select class, count(*) from objects group by class"),
        _ => error.to_string(),
    };
    let tables = || TABLES.iter().map(|table| table.name);
    let words: Vec<String> = sql.split(|letter: char| !letter.is_alphanumeric()).map(str::to_lowercase).collect();
    let is_used = |name: &str| words.iter().any(|word| word == name);
    if error.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) {
        anyhow::Error::new(Stopped)
    } else if message.contains("not authorized")
        || message.contains("authorization denied")
        || message.contains("may not be modified")
    {
        anyhow!(READ_ONLY)
    } else if let Some(class) =
        class_after_from(sql).filter(|_| message.contains("syntax error") || message.contains("no such table"))
    {
        anyhow!("{message}\nThis is SQL and not OQL: write from objects where class = '{class}'")
    } else if let Some(name) = message.strip_prefix("no such table: ") {
        anyhow!("{message}{}\nThe tables are {}.", hint(name, tables()), tables().collect::<Vec<_>>().join(", "))
    } else if let Some(name) = message.strip_prefix("no such column: ").filter(|name| !name.starts_with('"')) {
        let used = || TABLES.iter().filter(|table| is_used(table.name));
        let nearest = hint(name.rsplit('.').next().unwrap_or(name), used().flat_map(|table| table.column_names()));
        let listed = String::from_iter(used().map(|table| format!("\n{}", table.signature())));
        anyhow!("{message}{nearest}{listed}\nA field of an object is field(id, 'name').")
    } else if let Some(name) = message.strip_prefix("no such function: ") {
        let names = functions::FUNCTIONS.iter().map(|function| function.name);
        anyhow!(
            "{message}{}",
            hint(name, names.chain(["count", "sum", "max", "min", "avg", "length", "substr", "printf"]))
        )
    } else {
        anyhow!(message)
    }
}

/// OQL has a class where SQL has a table.
fn class_after_from(sql: &str) -> Option<&str> {
    let mut rest = sql.split_whitespace().skip_while(|word| !word.eq_ignore_ascii_case("from")).skip(1);
    let name = rest.find(|word| !word.eq_ignore_ascii_case("instanceof"))?.trim_end_matches(';');
    (name.contains(['.', '$', '[']) && name.starts_with(char::is_alphabetic)).then_some(name)
}

/// `; did you mean …?`, with the one of `names` whose end is most like `given`.
pub(crate) fn hint<'a>(given: &str, names: impl Iterator<Item = &'a str>) -> String {
    let parts = given.matches(['.', '$']).count();
    let end = |name: &'a str| name.rmatch_indices(['.', '$']).nth(parts).map_or(name, |(dot, _)| &name[dot + 1..]);
    let names: BTreeMap<&str, &str> = names.map(|name| (end(name), name)).collect();
    nearest(given, names.keys().copied()).map_or_else(String::new, |end| format!("; did you mean {}?", names[end]))
}

/// The query was told to stop.
#[derive(Debug)]
pub struct Stopped;

impl std::fmt::Display for Stopped {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("the query was stopped")
    }
}

impl std::error::Error for Stopped {}

/// Whether `sql` ends with a semicolon that is in no string or comment.
pub fn is_complete(sql: &str) -> bool {
    // SAFETY: the pointer is to a terminated string, which SQLite only reads during the call.
    CString::new(sql).map_or(true, |sql| unsafe { rusqlite::ffi::sqlite3_complete(sql.as_ptr()) } != 0)
}

/// The tables and functions, a line each.
pub fn schema() -> String {
    let tables = TABLES.iter().map(|table| format!("{}\n    {}\n", table.signature(), table.about));
    let functions =
        functions::FUNCTIONS.iter().map(|f| format!("{}({})\n    {}\n", f.name, f.arguments.join(", "), f.about));
    format!(
        "Tables (a column in brackets is not in *)\n{}\nFunctions\n{}",
        String::from_iter(tables),
        String::from_iter(functions)
    )
}

/// For a server, which nobody can send Ctrl-C to: one page of one query, within a time limit, and its notes.
pub fn answer(open: &'static OpenDump, sql: &str, page: Range<usize>) -> Result<(Rows, Vec<String>)> {
    const LIMIT: std::time::Duration = std::time::Duration::from_secs(50);
    let start = std::time::Instant::now();
    let connection = Sql::new(open, move || start.elapsed() > LIMIT)?;
    let rows = connection.rows(sql, page).map_err(|error| match error.is::<Stopped>() {
        true => anyhow!("the query was stopped after {} s; narrow it, or run it with `heapabs query`", LIMIT.as_secs()),
        false => error,
    })?;
    Ok((rows, connection.notes()))
}
