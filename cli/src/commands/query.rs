use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Result, ensure};
use heapabs_query::sql::{self, Format, Sql};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::input::{self, WithValues};
use crate::output;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Ask a heap dump anything in SQL
#[derive(clap::Args)]
#[command(after_long_help = sql::schema())]
pub struct Query {
    /// A heap dump
    dump: PathBuf,
    /// One SELECT of SQLite's; --help lists the tables [default: a prompt, or the statements on standard input]
    sql: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    reading: input::Reading,
}

impl Query {
    pub fn run(self) -> Result<ExitCode> {
        ensure!(
            self.sql.is_some() || !output::is_standard_input(&self.dump),
            "standard input cannot bring both the dump and the SQL; give the SQL as an argument"
        );
        let open = self.reading.open(&self.dump, WithValues::Yes)?;
        let connection = Sql::new(open, || INTERRUPTED.load(Ordering::Relaxed))?;
        match &self.sql {
            Some(sql) => self.answer(&connection, sql)?,
            None if io::stdin().is_terminal() => {
                open.prepare_in_background();
                self.prompt(&connection)?;
            }
            None => self.script(&connection)?,
        }
        Ok(ExitCode::SUCCESS)
    }

    fn answer(&self, connection: &Sql, sql: &str) -> Result<()> {
        let format = match (self.json, self.csv) {
            (true, _) => Format::Json,
            (_, true) => Format::Csv,
            _ => Format::Table,
        };
        let mut out = BufWriter::new(io::stdout().lock());
        connection.write(sql, format, &mut out)?;
        out.flush()?;
        connection.notes().iter().for_each(|note| output::warn(note));
        Ok(())
    }

    /// Answers each statement of standard input as it arrives. The last needs no semicolon.
    fn script(&self, connection: &Sql) -> Result<()> {
        let mut pending = String::new();
        for line in io::stdin().lines() {
            pending += &(line? + "\n");
            while let Some(statement) = take_statement(&mut pending) {
                self.answer(connection, &statement)?;
            }
        }
        let is_remark = |line: &str| line.trim().is_empty() || line.trim().starts_with("--");
        if pending.lines().all(is_remark) { Ok(()) } else { self.answer(connection, &pending) }
    }

    /// The history ends with the prompt, since a query may quote values.
    fn prompt(&self, connection: &Sql) -> Result<()> {
        ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed))?;
        let (mut editor, mut pending) = (DefaultEditor::new()?, String::new());
        output::tell(
            "note",
            "end a query with a semicolon; .help lists the tables, Ctrl-C stops a query, Ctrl-D leaves",
        );
        loop {
            let is_new = pending.trim().is_empty();
            let line = match editor.readline(if is_new { "sql> " } else { "...> " }) {
                Err(ReadlineError::Eof) => return Ok(()),
                Err(ReadlineError::Interrupted) => {
                    pending.clear();
                    continue;
                }
                line => line?,
            };
            match line.trim().trim_start_matches('.').trim_end_matches(';') {
                "quit" | "exit" if is_new => return Ok(()),
                "help" | "tables" | "schema" if is_new => output::print(&sql::schema())?,
                _ => pending += &(line + "\n"),
            }
            while let Some(statement) = take_statement(&mut pending) {
                editor.add_history_entry(statement.trim())?;
                INTERRUPTED.store(false, Ordering::Relaxed);
                match self.answer(connection, &statement) {
                    Err(error) if !output::is_closed_pipe(&error) => output::tell("error", &format!("{error:#}")),
                    outcome => outcome?,
                }
            }
        }
    }
}

fn take_statement(pending: &mut String) -> Option<String> {
    let (end, _) = pending.match_indices(';').find(|&(end, _)| sql::is_complete(&pending[..=end]))?;
    Some(pending.drain(..=end).collect())
}
