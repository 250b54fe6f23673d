//! What the page can ask of a dump. Each request names its pins, so the address bar holds the whole view.

use std::cmp::Reverse;

use anyhow::{Context, Result, ensure};
use heapabs_core::heap::ObjectId;
use heapabs_core::{Abstraction, Snapshot, abstract_heap};
use heapabs_report::page::{self, Origin};
use heapabs_report::text::words::{printable, short_type, size};
use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use serde_json::{Value, json};

use super::http::Response;
use crate::input::{Concrete, id_text};

const PAGE_LENGTH: usize = 50;

pub struct Explorer<'a> {
    concrete: &'a Concrete,
    html: String,
    /// The latest pins with their abstraction. One is kept, since it is about as large as the heap.
    latest: Mutex<Option<(String, Abstraction<'a>)>>,
}

impl<'a> Explorer<'a> {
    pub fn new(concrete: &'a Concrete, name: String) -> Result<Explorer<'a>> {
        let abstraction = concrete.abstraction()?;
        let html = page::html(&[(name, &described(concrete, &abstraction))], Origin::Server);
        Ok(Explorer { concrete, html, latest: Mutex::new(Some((String::new(), abstraction))) })
    }

    pub fn answer(&self, route: &str, query: &str) -> Response {
        let parameter = |name: &str| query.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='));
        let pinned = || self.pinned(parameter("pins").unwrap_or_default());
        let number = |name| parameter(name).unwrap_or("0").parse().with_context(|| format!("{name} must be a number"));
        let json = match route {
            "" => return Response::html(&self.html),
            "map" => pinned().map(|abstraction| page::map_json(&described(self.concrete, &abstraction))),
            "objects" => pinned().and_then(|abstraction| self.objects(&abstraction, number("node")?, number("skip")?)),
            _ => return Response::error("404 Not Found", "There is no such page."),
        };
        json.map_or_else(|error| Response::error("400 Bad Request", &format!("{error:#}")), Response::json)
    }

    /// The abstraction with `pins`, which commas separate, beside those of the command line.
    fn pinned(&self, pins: &str) -> Result<MappedMutexGuard<'_, Abstraction<'a>>> {
        let mut latest = self.latest.lock();
        let abstraction = match latest.take().filter(|(known, _)| known == pins) {
            Some((_, abstraction)) => abstraction,
            None => {
                let mut settings = self.concrete.settings.clone();
                for pin in pins.split_terminator(',') {
                    settings.pins.push(self.concrete.pin(pin)?);
                }
                abstract_heap(&self.concrete.dump.heap, &settings)?
            }
        };
        Ok(MutexGuard::map(latest, |latest| &mut latest.insert((pins.to_owned(), abstraction)).1))
    }

    /// A page of a region's objects, largest first, or of a pinned object's pointers.
    fn objects(&self, abstraction: &Abstraction, node: usize, skip: usize) -> Result<Vec<u8>> {
        let nodes = &abstraction.snapshot().nodes;
        ensure!((1..=nodes.len()).contains(&node), "there is no region {node}");
        let node = &nodes[node - 1];
        let mut objects: Vec<ObjectId> = abstraction.objects_in(node.id).collect();
        let (total, entries): (usize, Vec<_>) = match objects[..] {
            [object] if node.pin.is_some() => {
                let pointers = abstraction.pointers(object);
                (pointers.len(), pointers.into_iter().skip(skip).take(PAGE_LENGTH).collect())
            }
            _ => {
                let (total, end) = (objects.len(), skip.saturating_add(PAGE_LENGTH));
                let order = |&object: &ObjectId| (Reverse(abstraction.bytes(object)), object);
                if end < total {
                    objects.select_nth_unstable_by_key(end, order);
                    objects.truncate(end);
                }
                objects.sort_unstable_by_key(order);
                (total, objects.into_iter().skip(skip).map(|object| ("", Some(object))).collect())
            }
        };
        let entries: Value =
            entries.into_iter().map(|(label, object)| self.entry(abstraction, label, object)).collect();
        Ok(json!({ "total": total, "entries": entries }).to_string().into())
    }

    fn entry(&self, abstraction: &Abstraction, label: &str, object: Option<ObjectId>) -> Value {
        let label = printable(label);
        let Some(object) = object else { return json!({ "label": label, "text": "null" }) };
        let dump = &self.concrete.dump;
        let mut text = short_type(&dump.heap.class(object).name).into_owned();
        if let Some(length) = dump.heap.length(object) {
            text = text.replacen("[]", &format!("[{length}]"), 1);
        }
        let (id, size) = (id_text(dump.ids[object.index()]), size(abstraction.bytes(object)));
        json!({ "label": label, "text": text, "id": id, "size": size })
    }
}

fn described(concrete: &Concrete, abstraction: &Abstraction) -> Snapshot {
    let mut snapshot = abstraction.snapshot().clone();
    concrete.dump.describe(&mut snapshot.capture);
    snapshot
}
