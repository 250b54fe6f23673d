//! The SQL functions on objects. Each gives null for a null or unknown id.

use std::io;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use heapabs_core::heap::ObjectId;
use heapabs_hprof::Value;
use heapabs_report::words::number;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::{self, ValueRef};
use rusqlite::{Connection, Error};

use super::vtab::{Cell, integer};
use super::{Shared, hint};
use crate::OpenDump;
use crate::values::primitive_text;

/// With three bytes for each, it is still within what SQL handles.
const MAX_CHARACTERS: u32 = 50_000_000;
const WITHHELD: &str = "values are withheld; start the server with --values to read them";

pub(super) struct Function {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    pub about: &'static str,
    /// It gets the object, and the second argument if there is one.
    call: fn(&Shared, ObjectId, &str) -> Result<Cell>,
}

pub(super) const FUNCTIONS: [Function; 7] = [
    Function {
        name: "field",
        arguments: &["id", "'a.b[0]'"],
        about: "a primitive's value or a referent's id, along fields and indexes; of a Class object, a static",
        call: field,
    },
    Function {
        name: "text",
        arguments: &["id"],
        about: "the value of a string, box, enum or date, or the name of a class or thread",
        call: |shared, object, _| {
            let is_class = shared.open.values.fields.class_name(object).is_some();
            ensure!(is_class || shared.open.values.are_known(), WITHHELD);
            Ok(text(shared.open, object)?)
        },
    },
    Function {
        name: "path",
        arguments: &["id"],
        about: "the shortest path from a GC root",
        call: |shared, object, _| Ok(shared.open.path_text(object).map_or(Cell::Null, Cell::text)),
    },
    Function {
        name: "size",
        arguments: &["id"],
        about: "the size of a collection, or the length of an array",
        call: |&Shared { open, .. }, object, _| {
            let length = open.heap.length(object).map(|length| length as usize);
            Ok(length.or_else(|| open.collection_size(object)).map_or(Cell::Null, Cell::count))
        },
    },
    Function {
        name: "class",
        arguments: &["id"],
        about: "the name of an object's class",
        call: |shared, object, _| Ok(Cell::text(&*shared.open.heap.class(object).name)),
    },
    Function {
        name: "retained",
        arguments: &["id"],
        about: "an object's retained size",
        call: |shared, object, _| Ok(Cell::count(shared.open.retained(object))),
    },
    Function {
        name: "instanceof",
        arguments: &["id", "'pkg.Class'"],
        about: "1 for an instance of the class or of a subclass; a dump knows no interfaces",
        call: |shared, object, class| Ok(Cell::count(shared.open.heap.class(object).extends(class))),
    },
];

pub(super) fn add(connection: &Connection, shared: &Arc<Shared>) -> rusqlite::Result<()> {
    for &Function { name, arguments, call, .. } in &FUNCTIONS {
        let (shared, flags) = (shared.clone(), FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC);
        connection.create_scalar_function(name, arguments.len() as i32, flags, move |context| {
            let second = if arguments.len() > 1 { context.get_raw(1) } else { ValueRef::Text(b"") };
            let cell = match integer(context.get_raw(0)).and_then(|id| shared.open.find(id)) {
                Some(object) if second != ValueRef::Null => (second.as_str().ok())
                    .with_context(|| format!("write {name}({})", arguments.join(", ")))
                    .and_then(|second| call(&shared, object, second)),
                _ => Ok(Cell::Null),
            };
            Ok(match cell.map_err(|error| Error::UserFunctionError(error.into()))? {
                Cell::Null => types::Value::Null,
                Cell::Integer(integer) => types::Value::Integer(integer),
                Cell::Real(real) => types::Value::Real(real),
                Cell::Text(text) => types::Value::Text(text.into_owned()),
            })
        })?;
    }
    Ok(())
}

pub(super) fn text(open: &OpenDump, object: ObjectId) -> io::Result<Cell> {
    Ok(open.values.text(object, MAX_CHARACTERS)?.map_or(Cell::Null, |text| match text.cut_from {
        Some(length) => Cell::text(format!("{}… ({} characters)", text.start, number(length.into()))),
        None => Cell::text(text.start),
    }))
}

fn field(shared: &Shared, object: ObjectId, path: &str) -> Result<Cell> {
    let (open, values) = (shared.open, &shared.open.values);
    let mut value = Value::Object(object);
    for step in path.split(['.', '[']).map(str::trim).filter(|step| !step.is_empty()) {
        let Value::Object(object) = value else { return Ok(Cell::Null) };
        let next = match step.strip_suffix(']') {
            Some(index) => {
                let index = index
                    .trim()
                    .parse()
                    .ok()
                    .with_context(|| format!("[{step} is no index; write as in 'items[0]'"))?;
                element(open, object, index)?
            }
            None => values.field(object, step)?.or_else(|| {
                shared.note(step, || {
                    let class = values.fields.class_name(object).unwrap_or(&open.heap.class(object).name);
                    format!(
                        "{class} has no field {step}{}",
                        hint(step, values.members(object).map(|member| member.name))
                    )
                });
                None
            }),
        };
        value = next.unwrap_or(Value::Null);
    }
    Ok(match value {
        Value::Null | Value::Missing => Cell::Null,
        Value::Object(object) => Cell::object(open, object),
        Value::Withheld => bail!(WITHHELD),
        Value::Boolean(flag) => Cell::count(flag),
        Value::Integer(integer) => Cell::Integer(integer),
        Value::Char(_) => primitive_text(value).map_or(Cell::Null, Cell::text),
        // Through its shortest text, so that 0.1f equals 0.1.
        Value::Float(real) => Cell::Real(real.to_string().parse().unwrap_or(real.into())),
        Value::Double(real) => Cell::Real(real),
    })
}

/// Of an array or a list.
fn element(open: &OpenDump, object: ObjectId, index: u32) -> io::Result<Option<Value>> {
    if open.collections().kind(open.heap.class_of(object)) != Some(heapabs_core::snapshot::ContainerKind::List) {
        return open.values.fields.element(open.heap, object, index);
    }
    Ok(open.collections().entries(object).and_then(|entries| entries.get(index as usize)?.value).map(Value::Object))
}
