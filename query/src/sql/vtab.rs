//! What SQLite asks of a virtual table, answered once for all of them.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_int};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use heapabs_core::heap::ObjectId;
use rusqlite::types::ValueRef;
use rusqlite::vtab::{
    Context, DistinctMode, Filters, IndexConstraintOp, IndexInfo, Module, VTab, VTabConnection, VTabCursor,
};
use rusqlite::{Connection, Error, ffi};

use super::Shared;
use crate::{OpenDump, parse_id};

pub(super) struct Table {
    pub name: &'static str,
    /// Each as SQL declares it.
    pub columns: &'static [&'static str],
    pub about: &'static str,
    /// The columns that have an index, each with about how many rows have one value.
    pub keys: &'static [(&'static str, u32)],
    /// The keys whose index also gives the rows that are null, and all rows with equal values together.
    pub grouped: &'static [&'static str],
    /// About how many rows there are.
    pub size: fn(&OpenDump) -> usize,
    pub rows: fn(&'static OpenDump, Wanted) -> Box<dyn Rows>,
}

impl Table {
    pub fn column_names(&self) -> impl Iterator<Item = &'static str> {
        self.columns.iter().map(|column| column.split(' ').next().unwrap_or(column))
    }

    /// As `refs(source, field, target, [strong])`.
    pub fn signature(&self) -> String {
        let name = |(name, declared): (&str, &&str)| {
            if declared.ends_with("hidden") { format!("[{name}]") } else { name.to_owned() }
        };
        format!("{}({})", self.name, self.column_names().zip(self.columns).map(name).collect::<Vec<_>>().join(", "))
    }
}

/// Which rows SQLite asks for, by the name of a key.
pub(super) enum Wanted<'a> {
    All,
    Grouped(&'static str),
    IsNull(&'static str),
    Equal(&'static str, ValueRef<'a>),
    /// Those whose `class` passes the test.
    Class(&'a dyn Fn(&str) -> bool),
}

pub(super) enum Cell {
    Null,
    Integer(i64),
    Real(f64),
    Text(Cow<'static, str>),
}

impl Cell {
    pub fn count(count: impl TryInto<i64>) -> Cell {
        count.try_into().map_or(Cell::Null, Cell::Integer)
    }

    pub fn object(open: &OpenDump, object: impl Into<Option<ObjectId>>) -> Cell {
        object.into().map_or(Cell::Null, |object| Cell::Integer(open.id(object) as i64))
    }

    pub fn text(text: impl Into<Cow<'static, str>>) -> Cell {
        Cell::Text(text.into())
    }

    pub fn value(&self) -> ValueRef<'_> {
        match self {
            Cell::Null => ValueRef::Null,
            Cell::Integer(integer) => ValueRef::Integer(*integer),
            Cell::Real(real) => ValueRef::Real(*real),
            Cell::Text(text) => ValueRef::Text(text.as_bytes()),
        }
    }
}

/// The whole number that a value stands for. An id may be text, as `inspect` and `objects` print it.
pub(super) fn integer(value: ValueRef) -> Option<u64> {
    match value {
        ValueRef::Integer(integer) => Some(integer as u64),
        ValueRef::Real(real) if real.fract() == 0.0 => Some(real as i64 as u64),
        ValueRef::Text(text) => parse_id(str::from_utf8(text).ok()?.trim()),
        _ => None,
    }
}

/// The live object that has this id.
pub(super) fn live_object(open: &OpenDump, id: ValueRef) -> Option<ObjectId> {
    open.find(integer(id)?).filter(|&object| open.is_live(object))
}

pub(super) trait Rows {
    /// Goes to the next row, or the first, and gives a number that is the row's alone however it was found.
    fn advance(&mut self) -> Option<u64>;
    fn cell(&self, column: usize) -> std::io::Result<Cell>;
}

/// The rows of an iterator, which gives each with its number.
pub(super) fn rows<R: 'static>(
    rows: impl Iterator<Item = (u64, R)> + 'static,
    cell: impl Fn(&R, usize) -> std::io::Result<Cell> + 'static,
) -> Box<dyn Rows> {
    struct Iterated<I, R, F>(I, Option<R>, F);

    impl<I: Iterator<Item = (u64, R)>, R, F: Fn(&R, usize) -> std::io::Result<Cell>> Rows for Iterated<I, R, F> {
        fn advance(&mut self) -> Option<u64> {
            let (number, row) = self.0.next()?;
            self.1 = Some(row);
            Some(number)
        }

        fn cell(&self, column: usize) -> std::io::Result<Cell> {
            self.1.as_ref().map_or(Ok(Cell::Null), |row| self.2(row, column))
        }
    }
    Box::new(Iterated(rows, None, cell))
}

pub(super) fn add(connection: &Connection, table: &'static Table, shared: &Arc<Shared>) -> rusqlite::Result<()> {
    const MODULE: Module<Virtual> = Module::eponymous_only_module();
    connection.create_module(table.name, &MODULE, Some(AssertUnwindSafe((table, shared.clone()))))
}

/// How a key is searched. A plan's number is this times [`MAX_COLUMNS`], plus the column.
#[derive(Clone, Copy)]
enum Search {
    All,
    Grouped,
    IsNull,
    Equal,
    Like,
    Glob,
}

const SEARCHES: [Search; 6] = [Search::All, Search::Grouped, Search::IsNull, Search::Equal, Search::Like, Search::Glob];
const MAX_COLUMNS: c_int = 64;

#[repr(C)]
struct Virtual {
    base: ffi::sqlite3_vtab,
    table: &'static Table,
    shared: Arc<Shared>,
}

// SAFETY: `base` points only to what SQLite owns, and moves between threads only with its whole connection.
unsafe impl Send for Virtual {}

impl Virtual {
    fn column_name(&self, column: c_int) -> &'static str {
        usize::try_from(column).ok().and_then(|column| self.table.column_names().nth(column)).unwrap_or_default()
    }
}

// SAFETY: `Virtual` is `repr(C)`, and starts with its `sqlite3_vtab`.
unsafe impl VTab for Virtual {
    type Aux = AssertUnwindSafe<(&'static Table, Arc<Shared>)>;
    type Cursor<'a> = Cursor<'a>;

    fn connect(
        _: &mut VTabConnection,
        aux: Option<&Self::Aux>,
        _module: &str,
        _database: &str,
        _table: &str,
        _arguments: &[&str],
    ) -> rusqlite::Result<(Cow<'static, CStr>, Virtual)> {
        let (table, shared) = aux.map(|aux| aux.0.clone()).ok_or(Error::InvalidQuery)?;
        let declaration = CString::new(format!("create table x({})", table.columns.join(", ")))?;
        Ok((declaration.into(), Virtual { base: ffi::sqlite3_vtab::default(), table, shared }))
    }

    fn best_index(&self, info: &mut IndexInfo) -> rusqlite::Result<bool> {
        let all = (self.table.size)(self.shared.open).max(1_000) as u32;
        let mut best = None;
        for (at, constraint) in info.constraints().enumerate().filter(|(_, constraint)| constraint.is_usable()) {
            let name = self.column_name(constraint.column());
            let Some(&(_, rows)) = self.table.keys.iter().find(|(key, _)| *key == name) else { continue };
            let (search, rows) = match constraint.operator() {
                IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_EQ if info.collation(at)? == "BINARY" => {
                    (Search::Equal, rows)
                }
                IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_ISNULL if self.table.grouped.contains(&name) => {
                    (Search::IsNull, all / 4)
                }
                IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_LIKE if name == "class" => (Search::Like, rows * 10),
                IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_GLOB if name == "class" => (Search::Glob, rows * 10),
                _ => continue,
            };
            if let (Search::Equal, "class", Some(ValueRef::Text(class))) = (search, name, info.rhs_value(at)?) {
                self.shared.note_if_no_class(&String::from_utf8_lossy(class));
            }
            let rows = rows.min(all / 2);
            if best.is_none_or(|(least, _, _, _)| rows < least) {
                best = Some((rows, search, constraint.column(), at));
            }
        }
        let order: Vec<c_int> = info.order_bys().map(|term| term.column()).collect();
        let (rows, search, column) = match (best, &order[..]) {
            (Some((rows, search, column, at)), _) => {
                let mut usage = info.constraint_usage(at);
                if !matches!(search, Search::IsNull) {
                    usage.set_argv_index(1);
                }
                usage.set_omit(matches!(search, Search::Equal));
                (rows, search, column)
            }
            // This spares SQLite a sort of all objects.
            (None, &[column])
                if matches!(info.distinct(), DistinctMode::Grouped | DistinctMode::Distinct)
                    && self.table.grouped.contains(&self.column_name(column)) =>
            {
                info.set_order_by_consumed(true);
                (all, Search::Grouped, column)
            }
            _ => (all, Search::All, 0),
        };
        info.set_idx_num(search as c_int * MAX_COLUMNS + column);
        info.set_estimated_rows(rows.into());
        info.set_estimated_cost(rows.into());
        Ok(true)
    }

    fn open(&self) -> rusqlite::Result<Cursor<'_>> {
        Ok(Cursor { base: ffi::sqlite3_vtab_cursor::default(), of: self, rows: None, row: None })
    }
}

#[repr(C)]
struct Cursor<'a> {
    base: ffi::sqlite3_vtab_cursor,
    of: &'a Virtual,
    rows: Option<Box<dyn Rows>>,
    row: Option<u64>,
}

// SAFETY: `Cursor` is `repr(C)`, and starts with its `sqlite3_vtab_cursor`.
unsafe impl VTabCursor for Cursor<'_> {
    fn filter(&mut self, plan: c_int, _: Option<&CStr>, arguments: &Filters<'_>) -> rusqlite::Result<()> {
        let (search, key) = (SEARCHES[(plan / MAX_COLUMNS) as usize], self.of.column_name(plan % MAX_COLUMNS));
        let value = arguments.iter().next().unwrap_or(ValueRef::Null);
        let passes = |class: &str| matches(search, value, class);
        let wanted = match search {
            Search::All => Wanted::All,
            Search::Grouped => Wanted::Grouped(key),
            Search::IsNull => Wanted::IsNull(key),
            _ if key == "class" => Wanted::Class(&passes),
            _ => Wanted::Equal(key, value),
        };
        self.rows = Some((self.of.table.rows)(self.of.shared.open, wanted));
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        self.row = self.rows.as_mut().and_then(|rows| rows.advance());
        Ok(())
    }

    fn eof(&self) -> bool {
        self.row.is_none()
    }

    fn column(&self, context: &mut Context, column: c_int) -> rusqlite::Result<()> {
        let cell = self.rows.as_ref().map_or(Ok(Cell::Null), |rows| rows.cell(column as usize));
        context.set_result(cell.map_err(|error| Error::ModuleError(error.to_string()))?.value())
    }

    fn rowid(&self) -> rusqlite::Result<i64> {
        Ok(self.row.unwrap_or(0) as i64)
    }
}

/// Whether `class` may match. SQLite tries a pattern again on each row, so a doubtful one passes.
fn matches(search: Search, value: ValueRef, class: &str) -> bool {
    let (ValueRef::Text(pattern), Search::Like | Search::Glob) = (value, search) else {
        return !matches!(search, Search::Equal) || value == ValueRef::Text(class.as_bytes());
    };
    let (Ok(pattern), Ok(class)) = (CString::new(pattern), CString::new(class)) else { return true };
    // SAFETY: both pointers are to terminated strings, which SQLite only reads during the call.
    0 == unsafe {
        match search {
            Search::Like => ffi::sqlite3_strlike(pattern.as_ptr(), class.as_ptr(), 0),
            _ => ffi::sqlite3_strglob(pattern.as_ptr(), class.as_ptr()),
        }
    }
}
