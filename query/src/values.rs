//! Strings, boxes, enums and dates as a Java developer reads them.

use std::io;
use std::sync::OnceLock;

use heapabs_core::heap::{Class, ClassKind, Heap, ObjectId, Primitive};
use heapabs_hprof::{Fields, Member, Value};
use heapabs_report::words::{number, printable};
use parking_lot::RwLock;
use rustc_hash::FxHashMap;

use crate::dates;

pub(crate) const STRING: &str = "java.lang.String";
const BUILDER: &str = "java.lang.AbstractStringBuilder";
const BOXES: [&str; 11] = [
    "java.lang.Boolean",
    "java.lang.Byte",
    "java.lang.Character",
    "java.lang.Short",
    "java.lang.Integer",
    "java.lang.Long",
    "java.lang.Float",
    "java.lang.Double",
    "java.util.concurrent.atomic.AtomicInteger",
    "java.util.concurrent.atomic.AtomicLong",
    "java.util.concurrent.atomic.AtomicBoolean",
];
/// The classes that go by the string in one of their fields.
const NAMED: [(&str, &str); 9] = [
    ("java.lang.Enum", "name"),
    ("java.lang.Thread", "name"),
    ("java.lang.ThreadGroup", "name"),
    ("java.lang.Throwable", "detailMessage"),
    ("java.io.File", "path"),
    ("java.net.URI", "string"),
    ("java.nio.charset.Charset", "name"),
    ("java.time.ZoneRegion", "id"),
    ("java.time.ZoneOffset", "id"),
];
/// How many elements of an array of numbers stand for it.
const FIRST_NUMBERS: u32 = 8;

/// The start of a value, or all of it.
pub struct Text {
    pub start: String,
    /// In Java's characters, if `start` is not all of it.
    pub cut_from: Option<u32>,
}

impl Text {
    fn whole(start: String) -> Text {
        Text { start, cut_from: None }
    }

    /// On one line, between `quote`s, and with its length if it is cut.
    pub fn shown(&self, quote: &str) -> String {
        let escaped = self.start.replace('\\', "\\\\").replace('\n', "\\n").replace('\t', "\\t").replace('\r', "\\r");
        let escaped = if quote.is_empty() { escaped } else { escaped.replace(quote, &format!("\\{quote}")) };
        let text = format!("{quote}{}{quote}", printable(&escaped));
        self.cut_from.map_or_else(|| text.clone(), |length| format!("{text}… ({} characters)", number(length.into())))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Characters,
    Box,
    Named(&'static str),
    Class,
    Date,
    Uuid,
    BigInteger,
    BigDecimal,
    Other,
}

impl Form {
    fn of(class: &Class) -> Form {
        match class.name.as_str() {
            STRING | "char[]" | "byte[]" => Form::Characters,
            "java.lang.Class" => Form::Class,
            "java.util.UUID" => Form::Uuid,
            "java.math.BigInteger" => Form::BigInteger,
            "java.math.BigDecimal" => Form::BigDecimal,
            _ if class.extends(BUILDER) => Form::Characters,
            _ if BOXES.iter().any(|base| class.extends(base)) => Form::Box,
            _ if let Some((_, field)) = NAMED.iter().find(|(base, _)| class.extends(base)) => Form::Named(field),
            name if name.starts_with("java.time.") || class.extends(dates::DATE) => Form::Date,
            _ => Form::Other,
        }
    }
}

/// The values of a dump's objects. If its [`Fields`] have no stream, only class names and references are known.
pub struct Values<'h> {
    pub(crate) heap: &'h Heap,
    pub(crate) fields: Fields,
    forms: Vec<OnceLock<Form>>,
    is_big_endian: OnceLock<bool>,
    loaded: RwLock<FxHashMap<&'static str, Option<ObjectId>>>,
}

impl<'h> Values<'h> {
    pub fn new(heap: &'h Heap, fields: Fields) -> Values<'h> {
        let forms = vec![OnceLock::new(); heap.classes().len()];
        Values { heap, fields, forms, is_big_endian: OnceLock::new(), loaded: RwLock::default() }
    }

    pub fn are_known(&self) -> bool {
        self.fields.has_values()
    }

    pub(crate) fn members(&self, object: ObjectId) -> impl Iterator<Item = Member<'_>> {
        self.fields.members(self.heap, object)
    }

    /// The field of this name, in the class of `object` or else in the nearest superclass; of a class, the static.
    pub(crate) fn field(&self, object: ObjectId, name: &str) -> io::Result<Option<Value>> {
        let member = self.members(object).find(|member| member.name == name);
        member.map(|member| self.fields.value(self.heap, object, member)).transpose()
    }

    /// The field of this name in the farthest superclass, which a field of the program's cannot hide.
    fn jdk_field(&self, object: ObjectId, name: &str) -> io::Result<Option<Value>> {
        let member = self.members(object).filter(|member| member.name == name).last();
        member.map(|member| self.fields.value(self.heap, object, member)).transpose()
    }

    pub(crate) fn integer(&self, object: ObjectId, name: &str) -> io::Result<Option<i64>> {
        Ok(if let Some(Value::Integer(integer)) = self.jdk_field(object, name)? { Some(integer) } else { None })
    }

    pub(crate) fn referent(&self, object: ObjectId, name: &str) -> Option<ObjectId> {
        let slot = self.heap.class(object).fields.iter().rposition(|field| field.name == name)?;
        self.heap.slots(object).get(slot)?.target()
    }

    /// A static of one of the JDK's classes.
    pub(crate) fn constant(&self, class: &'static str, name: &str) -> io::Result<Option<Value>> {
        let known = self.loaded.read().get(class).copied();
        let object = known.unwrap_or_else(|| {
            let found = self.heap.loaded_classes().iter().find(|loaded| loaded.name == class).map(|found| found.object);
            *self.loaded.write().entry(class).or_insert(found)
        });
        object.map_or(Ok(None), |object| self.field(object, name))
    }

    fn form(&self, object: ObjectId) -> Form {
        *self.forms[self.heap.class_of(object).index()].get_or_init(|| Form::of(self.heap.class(object)))
    }

    /// The value of a string, box, enum or date, or the name of a class or thread, in at most `limit` characters.
    pub fn text(&self, object: ObjectId, limit: u32) -> io::Result<Option<Text>> {
        let whole = match self.form(object) {
            Form::Class => self.fields.class_name(object).map(str::to_owned),
            _ if !self.are_known() => None,
            Form::Characters => return self.characters(object, limit),
            Form::Named(field) => {
                let name = self.referent(object, field).filter(|&name| self.form(name) == Form::Characters);
                return name.map_or(Ok(None), |name| self.characters(name, limit));
            }
            Form::Box => match self.jdk_field(object, "value")? {
                Some(Value::Integer(flag)) if self.heap.class(object).extends(BOXES[10]) => {
                    Some((flag != 0).to_string())
                }
                value => value.and_then(primitive_text),
            },
            Form::Date => dates::text(self, object)?,
            Form::Uuid => self.integer(object, "mostSigBits")?.zip(self.integer(object, "leastSigBits")?).map(uuid),
            Form::BigInteger => self.big_integer(object)?.map(|integer| integer.to_string()),
            Form::BigDecimal => self.big_decimal(object)?,
            Form::Other => None,
        };
        Ok(whole.map(Text::whole))
    }

    /// As [`Values::text`], on one line and with quotes around a string. An array of numbers gives its first few.
    pub(crate) fn preview(&self, object: ObjectId, limit: u32) -> io::Result<Option<String>> {
        let text = self.text(object, limit)?;
        let is_binary = |text: &Text| {
            text.start.contains(|letter: char| letter == '\u{fffd}' || (letter.is_control() && !letter.is_whitespace()))
        };
        match self.heap.class(object).kind {
            ClassKind::PrimitiveArray(kind)
                if self.are_known() && kind != Primitive::Char && text.as_ref().is_none_or(is_binary) =>
            {
                let mut numbers = Vec::new();
                for index in 0..FIRST_NUMBERS {
                    numbers.extend(self.fields.element(self.heap, object, index)?.and_then(primitive_text));
                }
                numbers.extend((self.heap.length(object) > Some(FIRST_NUMBERS)).then(|| "…".to_owned()));
                Ok(Some(format!("[{}]", numbers.join(", "))))
            }
            _ => {
                let is_quoted = matches!(self.form(object), Form::Characters | Form::Named("detailMessage"));
                Ok(text.map(|text| text.shown(if is_quoted { "\"" } else { "" })))
            }
        }
    }

    fn characters(&self, object: ObjectId, limit: u32) -> io::Result<Option<Text>> {
        let is_array = self.heap.length(object).is_some();
        let Some(array) = (if is_array { Some(object) } else { self.referent(object, "value") }) else {
            return Ok(None);
        };
        let (ClassKind::PrimitiveArray(kind), Some(length)) = (self.heap.class(array).kind, self.heap.length(array))
        else {
            return Ok(None);
        };
        // Up to JDK 6 a string is a part of a char[]. From JDK 9 on it is a byte[] in Latin-1 or UTF-16.
        let field = |name| self.integer(object, name).map(|value| value.and_then(|value| u32::try_from(value).ok()));
        let width = if kind == Primitive::Byte && field("coder")? == Some(1) { 2 } else { 1 };
        let first = field("offset")?.unwrap_or(0).min(length / width);
        let count = field("count")?.unwrap_or(u32::MAX).min(length / width - first);
        let bytes = self.fields.array_bytes(self.heap, array, first * width..(first + count.min(limit)) * width)?;
        let start = match kind {
            Primitive::Byte if is_array => String::from_utf8_lossy(&bytes).into_owned(),
            Primitive::Byte if width == 1 => bytes.iter().map(|&byte| char::from(byte)).collect(),
            _ => {
                let is_big_endian = kind == Primitive::Char || self.is_big_endian();
                let unit = if is_big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
                String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
            }
        };
        Ok(Some(Text { start, cut_from: (count > limit).then_some(count) }))
    }

    /// A UTF-16 string's bytes are in the order of the machine that the JVM ran on.
    fn is_big_endian(&self) -> bool {
        *self.is_big_endian.get_or_init(|| {
            let is = |class, name, value| self.constant(class, name).is_ok_and(|found| found == Some(value));
            is("jdk.internal.misc.UnsafeConstants", "BIG_ENDIAN", Value::Boolean(true))
                || is("java.lang.StringUTF16", "HI_BYTE_SHIFT", Value::Integer(8))
        })
    }

    /// Only one that fits in 128 bits.
    fn big_integer(&self, object: ObjectId) -> io::Result<Option<i128>> {
        let magnitude = self.referent(object, "mag").filter(|&array| self.heap.length(array) <= Some(4));
        let (Some(magnitude), Some(sign)) = (magnitude, self.integer(object, "signum")?) else { return Ok(None) };
        let bytes = self.fields.array_bytes(self.heap, magnitude, 0..4)?;
        let magnitude = bytes.iter().fold(0, |sum, &byte| sum << 8 | u128::from(byte));
        Ok(i128::try_from(magnitude).ok().map(|magnitude| magnitude * i128::from(sign.signum())))
    }

    fn big_decimal(&self, object: ObjectId) -> io::Result<Option<String>> {
        let unscaled = match self.integer(object, "intCompact")? {
            Some(compact) if compact != i64::MIN => Some(compact.into()),
            _ => self.referent(object, "intVal").map_or(Ok(None), |integer| self.big_integer(integer))?,
        };
        Ok(unscaled.zip(self.integer(object, "scale")?).map(|(unscaled, scale): (i128, i64)| match scale {
            0 => unscaled.to_string(),
            1..=40 => {
                let digits = format!("{:0width$}", unscaled.unsigned_abs(), width = scale as usize + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
                format!("{}{whole}.{fraction}", if unscaled < 0 { "-" } else { "" })
            }
            _ => format!("{unscaled}E{:+}", -scale),
        }))
    }
}

/// `None` for a reference, and for a value that is withheld.
pub(crate) fn primitive_text(value: Value) -> Option<String> {
    Some(match value {
        Value::Boolean(flag) => flag.to_string(),
        Value::Char(unit) => String::from_utf16_lossy(&[unit]),
        Value::Integer(integer) => integer.to_string(),
        Value::Float(real) => format!("{real:?}").replace("inf", "Infinity"),
        Value::Double(real) => format!("{real:?}").replace("inf", "Infinity"),
        Value::Null | Value::Object(_) | Value::Missing | Value::Withheld => return None,
    })
}

fn uuid((high, low): (i64, i64)) -> String {
    let digits = format!("{high:016x}{low:016x}");
    [0..8, 8..12, 12..16, 16..20, 20..32].map(|part| &digits[part]).join("-")
}
