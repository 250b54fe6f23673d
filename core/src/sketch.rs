//! A tiny language for building a heap in a test, so that each test is a picture and an assertion.
//!
//! Statements end with `;` or a line break:
//!
//! | Statement | Means |
//! |---|---|
//! | `root exp -> a` | a parameter; also `static a.B.f -> a`, `local a.B.run -> a`, `thread -> a`, `jvm -> a` |
//! | `a: Add { l: x, r: null, +8 }` | an instance, with 8 bytes of primitive fields; `?` is a dangling reference |
//! | `e: Var[] [x, null]` | an array |
//! | `b: byte[12] = same` | a primitive array, and a word that stands for its content |
//! | `s: String = same` | a string, with its array |
//! | `list: ArrayList [a, b]` | an `ArrayList`, with its array of at least 10 |
//! | `map: HashMap [k: v]` | a `HashMap`, with its table and nodes |
//! | `class Add < Binary < Expr` | superclasses; `java.lang.ref.Reference.referent` names an inherited field |
//!
//! A class has every field that one of its objects names. Bad input panics.

use std::collections::BTreeMap;

use crate::heap::{Class, ClassId, ClassKind, Field, Heap, Layout, ObjectId, Primitive, Root, RootKind, Slot};
use crate::{Library, Settings, Snapshot, abstract_heap};

#[derive(Default)]
struct Object {
    class: String,
    fields: Vec<(String, String)>,
    elements: Vec<String>,
    length: u32,
    primitive_bytes: u32,
    content: Option<String>,
    list_size: Option<u32>,
}

#[derive(Default)]
struct Sketch {
    objects: Vec<(String, Object)>,
    roots: Vec<(RootKind, String, String)>,
    superclasses: BTreeMap<String, Vec<String>>,
}

/// The heap that `text` describes. Objects get their ids in the order that they are written, internals after.
pub fn heap(text: &str) -> Heap {
    let mut sketch = Sketch::default();
    let mut internals = Vec::new();
    for statement in text.split([';', '\n']).map(str::trim).filter(|statement| !statement.is_empty()) {
        sketch.read(statement, &mut internals);
    }
    sketch.objects.append(&mut internals);
    sketch.build()
}

/// The snapshot of the heap that `text` describes, with default settings.
pub fn snapshot(text: &str) -> Snapshot {
    abstract_heap(&heap(text), &Settings::default()).expect("there are no pins").into_snapshot()
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.trim().trim_matches(['{', '}', '[', ']']).split(',').map(str::trim).filter(|item| !item.is_empty())
}

fn pair(item: &str) -> (String, String) {
    let (name, value) = item.split_once(':').unwrap_or_else(|| panic!("no colon in {item:?}"));
    (name.trim().to_owned(), value.trim().to_owned())
}

fn instance(class: &str, primitive_bytes: u32, fields: &[(&str, &str)]) -> Object {
    let fields = fields.iter().map(|&(name, target)| (name.to_owned(), target.to_owned())).collect();
    Object { class: class.to_owned(), fields, primitive_bytes, ..Object::default() }
}

fn array(class: &str, elements: Vec<String>, at_least: usize) -> Object {
    Object { class: class.to_owned(), length: elements.len().max(at_least) as u32, elements, ..Object::default() }
}

impl Sketch {
    fn read(&mut self, statement: &str, internals: &mut Vec<(String, Object)>) {
        if let Some((variable, target)) = statement.split_once("->") {
            let (kind, name) = match variable.trim().split_once(' ').unwrap_or((variable.trim(), "")) {
                ("root", name) => (RootKind::Parameter, name),
                ("static", name) => (RootKind::Static, name),
                ("local", name) => (RootKind::Local, name),
                ("thread", _) => (RootKind::Thread, Root::THREADS),
                ("jvm", _) => (RootKind::Jvm, Root::OTHER),
                _ => panic!("unknown root in {statement:?}"),
            };
            self.roots.push((kind, name.trim().to_owned(), target.trim().to_owned()));
        } else if let Some(lineage) = statement.strip_prefix("class ") {
            let mut names = lineage.split('<').map(|name| name.trim().to_owned());
            self.superclasses.insert(names.next().unwrap_or_default(), names.collect());
        } else {
            let (name, rest) = pair(statement);
            let object = Sketch::object(&name, &rest, internals);
            self.objects.push((name, object));
        }
    }

    fn object(name: &str, text: &str, internals: &mut Vec<(String, Object)>) -> Object {
        let (class, body) = text.split_once(' ').unwrap_or((text, ""));
        let content = body.trim().strip_prefix('=').map(|word| word.trim().to_owned());
        let inner = format!("{name}.inner");
        let mut with_inner = |object| internals.push((inner.clone(), object));
        match (class, class.strip_suffix(']').and_then(|class| class.rsplit_once('['))) {
            ("String", _) => {
                let content = content.or(Some(name.to_owned()));
                let length = content.as_ref().map_or(0, String::len);
                with_inner(Object { content, ..array("byte[]", Vec::new(), length) });
                instance("java.lang.String", 6, &[("value", &inner)])
            }
            ("ArrayList", _) => {
                let elements: Vec<String> = items(body).map(str::to_owned).collect();
                let list_size = Some(elements.len() as u32);
                with_inner(array("java.lang.Object[]", elements, 10));
                Object { list_size, ..instance("java.util.ArrayList", 8, &[("elementData", &inner)]) }
            }
            ("HashMap", _) => {
                let nodes: Vec<String> = (0..items(body).count()).map(|index| format!("{name}.{index}")).collect();
                with_inner(array(
                    "java.util.HashMap$Node[]",
                    nodes.clone(),
                    (nodes.len() * 4 / 3).max(16).next_power_of_two(),
                ));
                for (node, (key, value)) in nodes.into_iter().zip(items(body).map(pair)) {
                    let fields = [("key", key.as_str()), ("value", value.as_str()), ("next", "null")];
                    internals.push((node, instance("java.util.HashMap$Node", 4, &fields)));
                }
                instance("java.util.HashMap", 28, &[("table", &inner)])
            }
            (_, Some((_, ""))) => array(class, items(body).map(str::to_owned).collect(), 0),
            (_, Some((element, length))) => {
                Object { content, ..array(&format!("{element}[]"), Vec::new(), length.parse().expect("a length")) }
            }
            _ => {
                let (sizes, fields): (Vec<&str>, Vec<&str>) = items(body).partition(|item| item.starts_with('+'));
                let primitive_bytes = sizes.iter().map(|size| size.parse::<u32>().expect("a size")).sum();
                Object { fields: fields.into_iter().map(pair).collect(), ..instance(class, primitive_bytes, &[]) }
            }
        }
    }

    fn class(&self, name: &str, objects: &[&Object]) -> Class {
        let kind = name.strip_suffix("[]").map_or(ClassKind::Instance, |element| {
            let primitive = Primitive::ALL.into_iter().find(|primitive| primitive.name() == element);
            primitive.map_or(ClassKind::ObjectArray, ClassKind::PrimitiveArray)
        });
        let mut class = Class::new(name, kind);
        class.superclasses = self.superclasses.get(name).cloned().unwrap_or_default();
        class.has_size_field = Library::default().size_field(name).is_some();
        for object in objects {
            class.primitive_bytes = class.primitive_bytes.max(object.primitive_bytes);
            for field in object.fields.iter().map(|(field, _)| declared(name, field)) {
                class.fields.extend((!class.fields.contains(&field)).then_some(field));
            }
        }
        class
    }

    fn build(self) -> Heap {
        let layout = Layout::default();
        let mut heap = Heap::new(layout);
        let mut by_class: BTreeMap<&str, Vec<&Object>> = BTreeMap::new();
        self.objects.iter().for_each(|(_, object)| by_class.entry(&object.class).or_default().push(object));
        let mut classes: BTreeMap<&str, ClassId> = BTreeMap::new();
        for (name, objects) in by_class {
            let class = self.class(name, &objects);
            let bytes =
                layout.instance_bytes((class.primitive_bytes + class.fields.len() as u32 * layout.reference).into());
            classes.insert(name, heap.add_class(class));
            heap.set_instance_bytes(classes[name], bytes as u32);
        }
        let mut add =
            |object: &Object| heap.add_object(classes[object.class.as_str()], object.length).expect("a small heap");
        let ids: BTreeMap<&str, ObjectId> =
            self.objects.iter().map(|(name, object)| (name.as_str(), add(object))).collect();
        let id = |name: &str| *ids.get(name).unwrap_or_else(|| panic!("no object {name:?}"));
        let slot = |name: &str| match name {
            "null" => Slot::NULL,
            "?" => Slot::MISSING,
            _ => Slot::to(id(name)),
        };
        for (name, object) in &self.objects {
            let this = id(name);
            for (field, target) in &object.fields {
                let index = heap.class(this).fields.iter().position(|known| *known == declared(&object.class, field));
                heap.slots_mut(this)[index.expect("the class has every field")] = slot(target);
            }
            heap.slots_mut(this).iter_mut().zip(&object.elements).for_each(|(place, target)| *place = slot(target));
            object.list_size.into_iter().for_each(|size| heap.set_list_size(this, size));
            object
                .content
                .iter()
                .for_each(|word| heap.set_content_hash(this, xxhash_rust::xxh3::xxh3_64(word.as_bytes())));
        }
        self.roots.iter().for_each(|(kind, name, target)| heap.add_root(Root::new(name, *kind, id(target))));
        heap
    }
}

fn declared(class: &str, field: &str) -> Field {
    let (class, name) = field.rsplit_once('.').unwrap_or((class, field));
    Field::new(class, name)
}
