use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use heapabs_core::Abstraction;
use heapabs_core::graph::Graph;
use heapabs_core::heap::ObjectId;
use heapabs_core::snapshot::Node;
use heapabs_query::{OpenDump, id_text};
use heapabs_report::words::{self, number, printable, short_type, size};
use serde_json::{Value, json};

use crate::{input, output};

/// List the objects of one region of a heap dump, largest first, with their ids and pointers
#[derive(clap::Args)]
pub struct Objects {
    /// A heap dump
    dump: PathBuf,
    /// The region's number, as `show` gives it for this dump with the same options
    #[arg(long, visible_alias = "region", value_name = "N", value_parser = node_number)]
    node: usize,
    /// Only the objects of this class, named with or without its package
    #[arg(long = "type", value_name = "CLASS")]
    class: Option<String>,
    /// How many objects to list
    #[arg(long, value_name = "N", default_value_t = 10)]
    limit: usize,
    /// How many objects to pass over first
    #[arg(long, value_name = "N", default_value_t = 0)]
    skip: usize,
    /// How many pointers to list for each object
    #[arg(long, value_name = "N", default_value_t = 8)]
    pointers: usize,
    /// Write JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: input::Reading,
}

/// The summary writes `#12`.
fn node_number(text: &str) -> Result<usize, &'static str> {
    text.trim_start_matches('#').parse().map_err(|_| "give the number of a region, as `heapabs show` prints it")
}

struct Listing<'a> {
    open: &'a OpenDump,
    abstraction: &'a Abstraction<'a>,
    node: &'a Node,
    /// How many objects match, of which `page` are listed.
    total: usize,
    page: Vec<ObjectId>,
    skip: usize,
    pointers: usize,
}

impl Objects {
    pub fn run(self) -> Result<ExitCode> {
        let open = self.reading.open(&self.dump, input::WithValues::No)?;
        let abstraction = open.abstraction;
        let nodes = &abstraction.snapshot().nodes;
        let node = self.node.checked_sub(1).and_then(|index| nodes.get(index)).with_context(|| {
            format!("there is no region {}: this dump has 1 to {}, which `heapabs show` lists", self.node, nodes.len())
        })?;
        ensure!(
            !node.is_runtime(),
            "region {} stands for all that the JVM and the JDK keep for themselves, and is not taken apart; \
             `--library=-java.` opens the JDK's classes",
            self.node
        );

        let is_wanted =
            |name: &str| self.class.as_ref().is_none_or(|class| name == class || short_type(name) == *class);
        let wanted: Vec<bool> = open.heap.classes().iter().map(|class| is_wanted(&class.name)).collect();
        let objects = abstraction.objects_in(node.id).filter(|&object| wanted[open.heap.class_of(object).index()]);
        let (total, page) = open.largest_of(abstraction, objects, self.skip..self.skip.saturating_add(self.limit));
        ensure!(total > 0, "region {} has no object of that type; it holds {}", self.node, words::types(node, 12));
        ensure!(self.skip < total, "--skip {} passes over all {} objects; give a smaller number", self.skip, total);

        let listing = Listing { open, abstraction, node, total, page, skip: self.skip, pointers: self.pointers };
        output::print(&if self.json { format!("{:#}\n", listing.json()) } else { listing.text()? })?;
        Ok(ExitCode::SUCCESS)
    }
}

impl Listing<'_> {
    fn text(&self) -> Result<String> {
        let graph = Graph::new(self.abstraction.snapshot());
        let (objects, bytes) = (words::objects(self.node), words::bytes(self.node.bytes));
        let mut text =
            format!("#{}  {objects}, {bytes}, at {}\n", self.node.id, words::path(&graph.path_to(self.node.id)));
        for &object in &self.page {
            writeln!(text, "\n{}  {}", self.name(object), size(self.abstraction.bytes(object)))?;
            let pointers = self.abstraction.pointers(object);
            let shown = &pointers[..pointers.len().min(self.pointers)];
            let width = shown.iter().map(|(label, _)| printable(label).chars().count()).max().unwrap_or(0);
            for &(label, target) in shown {
                let target = match target.zip(target.and_then(|target| self.abstraction.node_of(target))) {
                    Some((target, node)) => format!("{}  in #{node}", self.name(target)),
                    None => "null".to_owned(),
                };
                writeln!(text, "  {:width$} → {target}", printable(label))?;
            }
            if shown.len() < pointers.len() {
                writeln!(text, "  and {} more (--pointers N)", number((pointers.len() - shown.len()) as u64))?;
            }
        }
        let end = self.skip + self.page.len();
        if end < self.total {
            let more = number((self.total - end) as u64);
            writeln!(text, "\n{more} more: --skip {end} lists the next, and --limit N more at once.")?;
        }
        Ok(text)
    }

    fn json(&self) -> Value {
        let object = |&object: &ObjectId| {
            let pointers = self.abstraction.pointers(object);
            let listed = pointers.iter().take(self.pointers).map(
                |&(label, target)| json!({ "label": label, "target": target.map(|target| self.identity(target)) }),
            );
            let mut value = self.identity(object);
            value["bytes"] = self.abstraction.bytes(object).into();
            value["retained_bytes"] = self.open.retained(object).into();
            value["pointer_count"] = pointers.len().into();
            value["pointers"] = listed.collect();
            value
        };
        json!({ "node": self.node.id, "count": self.total, "objects": self.page.iter().map(object).collect::<Value>() })
    }

    fn identity(&self, object: ObjectId) -> Value {
        let (id, class) = (id_text(self.open.id(object)), &self.open.heap.class(object).name);
        json!({ "id": id, "type": class, "node": self.abstraction.node_of(object) })
    }

    fn name(&self, object: ObjectId) -> String {
        format!("{}  {}", id_text(self.open.id(object)), self.open.short_class(object))
    }
}
