//! What the page can ask of a dump. Each request names its pins, so the address bar holds the whole view.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use heapabs_core::heap::ObjectId;
use heapabs_core::{Abstraction, abstract_heap};
use heapabs_query::inspect::Section;
use heapabs_query::{OpenDump, id_text, sql};
use heapabs_report::leaks::Wording;
use heapabs_report::page::{self, Origin};
use heapabs_report::words::{printable, size};
use parking_lot::Mutex;
use serde_json::{Value, json, to_value};

use super::http::Response;
use crate::input::pin;

const PAGE_LENGTH: usize = 50;
/// How long each list of an object is at first.
const FIRST_LENGTH: usize = 10;
const VALUE_CHARACTERS: u32 = 60;

pub struct Explorer {
    open: &'static OpenDump,
    html: String,
    /// The latest pins with their abstraction. One is kept, since it is about as large as the heap.
    latest: Mutex<Option<(String, Abstraction<'static>)>>,
}

struct Parameters<'a>(&'a str);

impl Parameters<'_> {
    fn text(&self, name: &str) -> String {
        form_urlencoded::parse(self.0.as_bytes()).find(|(key, _)| key == name).unwrap_or_default().1.into_owned()
    }

    fn number(&self, name: &str) -> Result<usize> {
        let text = self.text(name);
        if text.is_empty() { Ok(0) } else { text.parse().with_context(|| format!("{name} must be a number")) }
    }

    fn page(&self) -> Result<Range<usize>> {
        self.number("skip").map(|skip| skip..skip.saturating_add(PAGE_LENGTH))
    }
}

impl Explorer {
    pub fn new(open: &'static OpenDump, name: String) -> Explorer {
        Explorer { open, html: page::html(&[(name, &open.snapshot)], Origin::Server), latest: Mutex::new(None) }
    }

    pub fn answer(&self, route: &str, query: &str) -> Response {
        let parameters = Parameters(query);
        let json = match route {
            "" => return Response::html(&self.html),
            "map" => self.with_pins(&parameters, |abstraction| {
                let mut snapshot = abstraction.snapshot().clone();
                self.open.dump.describe(&mut snapshot.capture);
                Ok(page::map_json(&snapshot))
            }),
            _ => match self.data(route, &parameters).transpose() {
                Some(data) => data.map(|data| data.to_string().into()),
                None => return Response::error("404 Not Found", "There is no such page."),
            },
        };
        json.map_or_else(|error| Response::error("400 Bad Request", &format!("{error:#}")), Response::json)
    }

    fn data(&self, route: &str, parameters: &Parameters) -> Result<Option<Value>> {
        let (open, page) = (self.open, parameters.page()?);
        let object = || open.object(&parameters.text("id"));
        Ok(Some(match route {
            "objects" => {
                self.with_pins(parameters, |abstraction| self.objects(abstraction, parameters.number("node")?, page))?
            }
            "object" => to_value(open.inspect(object()?, 0..FIRST_LENGTH)?)?,
            "list" => to_value(open.section(object()?, Section::named(&parameters.text("of"))?, page)?)?,
            "dominators" => to_value(open.undominated(page)?)?,
            "suspects" => Value::from_iter(open.suspects.iter().map(|suspect| {
                let headline = Wording::new(&open.snapshot, suspect).headline;
                json!({ "headline": printable(&headline), "size": size(suspect.holder.total_bytes()) })
            })),
            "suspect" => to_value(open.suspect_objects(parameters.number("rank")?, page)?)?,
            "schema" => json!(sql::schema()),
            "query" => {
                let (rows, notes) = sql::answer(open, &parameters.text("sql"), page)?;
                let mut answer = rows.shown_json();
                answer["notes"] = json!(notes);
                answer
            }
            _ => return Ok(None),
        }))
    }

    /// Reads the abstraction with the request's pins, which commas separate, beside those of the command line.
    fn with_pins<T>(&self, parameters: &Parameters, read: impl FnOnce(&Abstraction) -> Result<T>) -> Result<T> {
        let pins = parameters.text("pins");
        if pins.is_empty() {
            return read(self.open.abstraction);
        }
        let mut latest = self.latest.lock();
        let abstraction = match latest.take().filter(|(known, _)| *known == pins) {
            Some((_, abstraction)) => abstraction,
            None => {
                let mut settings = self.open.settings.clone();
                for text in pins.split_terminator(',') {
                    settings.pins.push(pin(text, |id| self.open.find(id))?);
                }
                abstract_heap(self.open.heap, &settings)?
            }
        };
        read(&latest.insert((pins, abstraction)).1)
    }

    /// A page of a region's objects, largest first, or of a pinned object's pointers.
    fn objects(&self, abstraction: &Abstraction, node: usize, page: Range<usize>) -> Result<Value> {
        let nodes = &abstraction.snapshot().nodes;
        ensure!((1..=nodes.len()).contains(&node), "there is no region {node}");
        let node = &nodes[node - 1];
        let (total, entries): (usize, Vec<_>) = match abstraction.objects_in(node.id).next() {
            Some(object) if node.pin.is_some() => {
                let pointers = abstraction.pointers(object);
                (pointers.len(), pointers.into_iter().take(page.end).skip(page.start).collect())
            }
            _ => {
                let (total, objects) = self.open.largest_of(abstraction, abstraction.objects_in(node.id), page);
                (total, objects.into_iter().map(|object| ("", Some(object))).collect())
            }
        };
        let entries = entries.into_iter().map(|(label, object)| self.entry(abstraction, label, object));
        Ok(json!({ "total": total, "entries": entries.collect::<Result<Value>>()? }))
    }

    fn entry(&self, abstraction: &Abstraction, label: &str, object: Option<ObjectId>) -> Result<Value> {
        let (open, label) = (self.open, printable(label));
        let Some(object) = object else { return Ok(json!({ "label": label, "text": "null" })) };
        let (id, size, value) =
            (id_text(open.id(object)), size(abstraction.bytes(object)), open.preview(object, VALUE_CHARACTERS)?);
        Ok(json!({ "label": label, "text": open.short_class(object), "id": id, "size": size, "value": value }))
    }
}
