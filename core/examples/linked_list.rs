//! Builds a doubly linked list by hand, abstracts it, and prints what is true of it.
//!
//! `cargo run -p heapabs-core --example linked_list`

use heapabs_core::graph::Graph;
use heapabs_core::heap::{Class, ClassKind, Field, Heap, Layout, Root, RootKind, Slot};
use heapabs_core::{Settings, abstract_heap};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut heap = Heap::new(Layout::default());
    let mut link = Class::new("demo.Link", ClassKind::Instance);
    link.fields = vec![Field::new("demo.Link", "next"), Field::new("demo.Link", "previous")];
    let link = heap.add_class(link);
    heap.set_instance_bytes(link, 24);

    let mut last = heap.add_object(link, 0)?;
    heap.add_root(Root::new("demo.Main.head", RootKind::Static, last));
    for _ in 1..1_000 {
        let next = heap.add_object(link, 0)?;
        heap.slots_mut(last)[0] = Slot::to(next);
        heap.slots_mut(next)[1] = Slot::to(last);
        last = next;
    }

    let snapshot = abstract_heap(&heap, &Settings::default())?.into_snapshot();
    let graph = Graph::new(&snapshot);
    for node in &snapshot.nodes {
        println!("{} {} of {} bytes at {}", node.count.low, node.types[0].name, node.bytes.low, graph.path_to(node.id));
        println!("{:?}", node.shapes[0]);
    }
    Ok(())
}
