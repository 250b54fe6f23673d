//! The small tables: GC roots, classes, threads, frames and regions.

use heapabs_core::graph::Graph;
use heapabs_core::heap::{ClassId, ObjectId, Thread};
use heapabs_core::retention::Via;
use heapabs_report::words;
use rustc_hash::FxHashMap;

use super::vtab::{Cell, Table, Wanted, integer, live_object, rows};
use crate::OpenDump;

pub(super) const ROOTS: Table = Table {
    name: "roots",
    columns: &["object integer", "kind text", "name text", "thread integer", "depth integer hidden"],
    about: "GC roots; kind is static, local, thread or jvm; name is pkg.Class.field, or pkg.Class.method for a local",
    keys: &[("object", 1)],
    grouped: &[],
    size: |open| open.roots().len(),
    rows: |open, wanted| {
        let places = match wanted {
            Wanted::Equal(_, id) => live_object(open, id).map_or(0..0, |object| open.roots_of(object)),
            _ => 0..open.roots().len(),
        };
        rows(places.map(|at| (at as u64, open.roots()[at])), move |root, column| {
            let is_thread = root.kind_name() == "thread";
            Ok(match column {
                0 => Cell::object(open, root.object),
                1 => Cell::text(root.kind_name()),
                2 => Cell::text(root.name),
                3 => Cell::object(open, root.frame.map(|(thread, _)| thread).or(is_thread.then_some(root.object))),
                _ => root
                    .frame
                    .filter(|_| root.kind_name() == "local")
                    .map_or(Cell::Null, |(_, depth)| Cell::count(depth)),
            })
        })
    },
};

pub(crate) struct ClassRow {
    name: &'static str,
    object: Option<ObjectId>,
    loader: Option<ObjectId>,
    /// `None` if the dump has no instance of it.
    class: Option<ClassId>,
}

pub(super) const CLASSES: Table = Table {
    name: "classes",
    columns: &[
        "name text",
        "loader integer",
        "instances integer",
        "shallow integer",
        "retained integer",
        "id integer hidden",
    ],
    about: "loaded classes; retained adds up the instances' retained sizes, no byte twice; id is the Class object",
    keys: &[("name", 1)],
    grouped: &[],
    size: |open| open.heap.loaded_classes().len(),
    rows: |open, wanted| {
        let all = open.class_rows.get_or_init(|| class_rows(open));
        let places = match wanted {
            Wanted::Equal(_, name) => {
                let name = name.as_str().unwrap_or_default();
                all.partition_point(|row| row.name < name)..all.partition_point(|row| row.name <= name)
            }
            _ => 0..all.len(),
        };
        rows(places.map(|at| (at as u64, &all[at])), move |row, column| {
            let instances = || row.class.map_or(&[][..], |class| open.by_class().of(class.index()));
            let retained = |class: ClassId| open.class_retained.get_or_init(|| retained_by_class(open))[class.index()];
            Ok(match column {
                0 => Cell::text(row.name),
                1 => Cell::object(open, row.loader),
                2 => Cell::count(instances().len()),
                3 => Cell::count(instances().iter().map(|&object| open.heap.bytes(object)).sum::<u64>()),
                4 => Cell::count(row.class.map_or(0, retained)),
                _ => Cell::object(open, row.object),
            })
        })
    },
};

/// By name. The arrays of primitives name no class in a dump, so they go by the bootstrap class of their name.
fn class_rows(open: &'static OpenDump) -> Vec<ClassRow> {
    let heap = open.heap;
    let name = |class: ClassId| &*heap.classes()[class.index()].name;
    let (mut by_object, mut by_name) = (FxHashMap::default(), FxHashMap::default());
    for class in open.class_ids() {
        match heap.class_object(class) {
            Some(object) => by_object.insert(object, class),
            None => by_name.insert((name(class), by_name.contains_key(&(name(class), None)).then_some(class)), class),
        };
    }
    let mut rows = Vec::new();
    for loaded in heap.loaded_classes() {
        let class = by_object.remove(&loaded.object).or_else(|| by_name.remove(&(&*loaded.name, None)));
        if open.is_live(loaded.object) || class.is_some_and(|class| !open.by_class().of(class.index()).is_empty()) {
            rows.push(ClassRow { name: &loaded.name, object: Some(loaded.object), loader: loaded.loader, class });
        }
    }
    let rest = by_object.into_values().chain(by_name.into_values());
    rows.extend(rest.map(|class| ClassRow { name: name(class), object: None, loader: None, class: Some(class) }));
    rows.sort_by_key(|row| (row.name, row.object, row.class));
    rows
}

/// Per class, what its instances retain, leaving out those that count for another instance already.
fn retained_by_class(open: &OpenDump) -> Vec<u64> {
    let mut retained = vec![0; open.heap.classes().len()];
    // What soft references keep is in no retained size of a strongly reachable object.
    let mut above = vec![[0u32; 2]; retained.len()];
    let mut pending: Vec<(ObjectId, bool)> = open.dominated(None).iter().map(|&object| (object, true)).collect();
    while let Some((object, is_entered)) = pending.pop() {
        let class = open.heap.class_of(object).index();
        let above = &mut above[class][usize::from(open.tree.is_strongly_reachable(object))];
        if is_entered {
            retained[class] += if *above == 0 { open.retained(object) } else { 0 };
            *above += 1;
            pending.push((object, false));
            pending.extend(open.dominated(Some(object)).iter().map(|&below| (below, true)));
        } else {
            *above -= 1;
        }
    }
    retained
}

/// The live threads that are wanted, each with a number of its own.
fn threads(open: &'static OpenDump, wanted: Wanted) -> impl Iterator<Item = (u64, &'static Thread)> + use<> {
    let all = open.live_threads.get_or_init(|| {
        let thread = |&(via, _): &(Via, ObjectId)| {
            if let Via::Thread(id) = via { Some(&open.heap.threads()[id.0 as usize]) } else { None }
        };
        let mut threads: Vec<&Thread> = open.graph.gc_roots().iter().filter_map(thread).collect();
        threads.sort_by_key(|thread| thread.object);
        threads
    });
    let places = match wanted {
        Wanted::Equal(_, id) => live_object(open, id).map_or(0..0, |object| {
            all.partition_point(|thread| thread.object < object)..all.partition_point(|thread| thread.object <= object)
        }),
        _ => 0..all.len(),
    };
    places.map(|at| (at as u64, all[at]))
}

pub(super) const THREADS: Table = Table {
    name: "threads",
    columns: &["id integer", "name text", "state text", "retained integer"],
    about: "live threads; id is the Thread object",
    keys: &[("id", 1)],
    grouped: &[],
    size: |open| open.heap.threads().len(),
    rows: |open, wanted| {
        rows(threads(open, wanted), move |thread, column| {
            Ok(match column {
                0 => Cell::object(open, thread.object),
                1 => super::functions::text(open, thread.object)?,
                2 => open.values.thread_state(thread.object)?.map_or(Cell::Null, Cell::text),
                _ => Cell::count(open.retained(thread.object)),
            })
        })
    },
};

pub(super) const FRAMES: Table = Table {
    name: "frames",
    columns: &["thread integer", "depth integer", "method text", "line integer"],
    about: "stack frames, from depth 0 for the innermost; method is pkg.Class.method",
    keys: &[("thread", 20)],
    grouped: &[],
    size: |open| open.heap.threads().len() * 20,
    rows: |open, wanted| {
        let frames = threads(open, wanted).flat_map(|(at, thread)| {
            (0..thread.frames.len()).map(move |depth| (at << 32 | depth as u64, (thread, depth)))
        });
        rows(frames, move |&(thread, depth), column| {
            Ok(match column {
                0 => Cell::object(open, thread.object),
                1 => Cell::count(depth),
                2 => Cell::text(&*thread.frames[depth].method),
                _ => thread.frames[depth].line.map_or(Cell::Null, Cell::count),
            })
        })
    },
};

pub(super) const REGIONS: Table = Table {
    name: "regions",
    columns: &["id integer", "types text", "objects integer", "bytes integer", "retained integer", "path text"],
    about: "the regions of the map, as show numbers them; retained is exact, and null for all but the largest",
    keys: &[("id", 1)],
    grouped: &[],
    size: |open| open.snapshot.nodes.len(),
    rows: |open, wanted| {
        let nodes = &open.snapshot.nodes;
        let nodes = match wanted {
            Wanted::Equal(_, id) => integer(id).and_then(|id| nodes.get((id as usize).checked_sub(1)?..id as usize)),
            _ => Some(&nodes[..]),
        };
        rows(nodes.unwrap_or_default().iter().map(|node| (node.id.0.into(), node)), move |node, column| {
            let retention = open.snapshot.retention.as_ref();
            Ok(match column {
                0 => Cell::count(node.id.0),
                1 => Cell::text(node.types.iter().map(|of| &*of.name).collect::<Vec<_>>().join(", ")),
                2 => Cell::count(node.count.peak()),
                3 => Cell::count(node.bytes.peak()),
                4 => retention.and_then(|retention| retention.of_region(node.id)).map_or(Cell::Null, Cell::count),
                _ => {
                    let paths = open.region_paths.get_or_init(|| {
                        let graph = Graph::new(&open.snapshot);
                        open.snapshot.nodes.iter().map(|node| words::path(&graph.path_to(node.id))).collect()
                    });
                    Cell::text(&*paths[node.id.0 as usize - 1])
                }
            })
        })
    },
};
