//! A query's result as a table, as JSON or as CSV. A value is the user's text, and stays text in each.

use std::io::Write;

use anyhow::Result;
use heapabs_report::words::{number, printable};
use rusqlite::types::Value;
use serde_json::json;

use super::Sql;
use crate::{OpenDump, id_text};

/// A table is laid out as a whole, so it has no more rows than this.
const TABLE_ROWS: usize = 10_000;
/// Where a value is cut in a table, and for a server.
const CELL_CHARACTERS: usize = 300;
/// A longer cell does not push the rest of its column to the right.
const MAX_COLUMN_WIDTH: usize = 80;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Json,
    Csv,
}

/// Some rows of a result.
pub struct Rows {
    pub(super) open: &'static OpenDump,
    pub(super) columns: Vec<String>,
    pub(super) rows: Vec<Vec<Value>>,
    /// Whether further rows follow.
    pub more: bool,
}

impl Sql {
    /// Writes the result of `sql`. JSON and CSV are whole, and are written as the rows come.
    pub fn write(&self, sql: &str, format: Format, out: &mut dyn Write) -> Result<()> {
        if format == Format::Table {
            return Ok(out.write_all(self.rows(sql, 0..TABLE_ROWS)?.table().as_bytes())?);
        }
        let head = |columns: &[String]| match format {
            Format::Json => format!("{{\"columns\": {}, \"rows\": [", json!(columns)),
            _ => csv_line(&columns.iter().cloned().map(Value::Text).collect::<Vec<_>>()),
        };
        let mut is_first = true;
        let columns = self.each_row(sql, |columns, row| {
            let before = if is_first { head(columns) } else { String::new() };
            match format {
                Format::Json => write!(out, "{before}{}\n  {}", if is_first { "" } else { "," }, json_row(row))?,
                _ => write!(out, "{before}{}", csv_line(row))?,
            }
            is_first = false;
            Ok(true)
        })?;
        let head = if is_first { head(&columns) } else { String::new() };
        Ok(write!(out, "{head}{}", if format == Format::Json { "\n]}\n" } else { "" })?)
    }
}

impl Rows {
    /// Whether each value of a column is the id of an object.
    fn has_ids(&self, column: usize) -> bool {
        let mut cells = self.rows.iter().map(|row| &row[column]).filter(|cell| **cell != Value::Null).peekable();
        cells.peek().is_some()
            && cells.all(|cell| matches!(*cell, Value::Integer(id) if self.open.find(id as u64).is_some()))
    }

    /// Each row as a person reads it, with ids in hexadecimal and long values cut, and which columns hold ids.
    fn shown(&self) -> (Vec<Vec<String>>, Vec<bool>) {
        let ids: Vec<bool> = (0..self.columns.len()).map(|column| self.has_ids(column)).collect();
        let shown = |(cell, &is_id): (&Value, &bool)| match cell {
            Value::Integer(id) if is_id => id_text(*id as u64),
            Value::Text(text) => printable(&cut(text)).into_owned(),
            cell => json_cell(cell).to_string(),
        };
        (self.rows.iter().map(|row| row.iter().zip(&ids).map(shown).collect()).collect(), ids)
    }

    fn table(&self) -> String {
        let (mut lines, ids) = self.shown();
        lines.insert(0, self.columns.iter().map(|name| printable(name).into_owned()).collect());
        let layout = |column: usize| {
            let widths = lines.iter().map(|line| line[column].chars().count());
            let is_text = ids[column] || self.rows.iter().any(|row| matches!(row[column], Value::Text(_)));
            (widths.max().unwrap_or(0).min(MAX_COLUMN_WIDTH), is_text)
        };
        let layouts: Vec<(usize, bool)> = (0..self.columns.len()).map(layout).collect();
        lines.insert(1, layouts.iter().map(|&(width, _)| "─".repeat(width)).collect());
        let padded = |(cell, &(width, is_text)): (&String, &(usize, bool))| {
            if is_text { format!("{cell:width$}") } else { format!("{cell:>width$}") }
        };
        let line = |cells: &Vec<String>| {
            cells.iter().zip(&layouts).map(padded).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
        };
        let count = number(self.rows.len() as u64);
        String::from_iter(lines.iter().map(line))
            + &match self.rows.len() {
                _ if self.more => format!("(the first {count} rows; --csv and --json give all)\n"),
                1 => String::new(),
                _ => format!("({count} rows)\n"),
            }
    }

    /// For the page.
    pub fn shown_json(&self) -> serde_json::Value {
        let (rows, ids) = self.shown();
        json!({ "columns": self.columns, "rows": rows, "ids": ids, "more": self.more })
    }

    /// As `query --json` gives it, with long values cut, and with as many rows as fit in `bytes`, but at least one.
    pub fn bounded_json(&self, bytes: usize) -> serde_json::Value {
        let short = |cell: &Value| if let Value::Text(text) = cell { json!(cut(text)) } else { json_cell(cell) };
        let mut used = 0;
        let fits = |row: &serde_json::Value| {
            let is_first = used == 0;
            used += row.to_string().len();
            is_first || used <= bytes
        };
        let rows: Vec<_> = self.rows.iter().map(|row| row.iter().map(short).collect()).take_while(fits).collect();
        json!({ "columns": self.columns, "more": self.more || rows.len() < self.rows.len(), "rows": rows })
    }
}

fn cut(text: &str) -> String {
    match text.char_indices().nth(CELL_CHARACTERS) {
        Some((end, _)) => format!("{}… ({} characters)", &text[..end], number(text.encode_utf16().count() as u64)),
        None => text.to_owned(),
    }
}

fn json_cell(cell: &Value) -> serde_json::Value {
    match cell {
        Value::Integer(integer) => json!(integer),
        Value::Real(real) if real.is_infinite() => json!(if *real > 0.0 { "Infinity" } else { "-Infinity" }),
        Value::Real(real) => json!(real),
        Value::Text(text) => json!(text),
        Value::Null | Value::Blob(_) => serde_json::Value::Null,
    }
}

/// JSON leaves some characters that steer a terminal as they are. Their escapes are JSON's too.
fn json_row(row: &[Value]) -> String {
    printable(&serde_json::Value::from_iter(row.iter().map(json_cell)).to_string()).into_owned()
}

/// By RFC 4180. A text that a spreadsheet would run as a formula gets an apostrophe before it.
fn csv_line(row: &[Value]) -> String {
    let field = |cell: &Value| match cell {
        Value::Null => String::new(),
        Value::Text(text) => {
            let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
            let lines: Vec<_> = text.split('\n').map(printable).collect();
            let text = format!("{}{}", if is_formula { "'" } else { "" }, lines.join("\n"));
            if text.is_empty() || text.contains([',', ';', '"', '\n']) {
                format!("\"{}\"", text.replace('"', "\"\""))
            } else {
                text
            }
        }
        number => json_cell(number).to_string(),
    };
    row.iter().map(field).collect::<Vec<_>>().join(",") + "\n"
}
