//! The references between live objects, in both directions, and the GC roots, each with its name.

use std::borrow::Cow;

use heapabs_core::heap::{ClassKind, ObjectId, Root, RootKind};
use heapabs_core::retention::Via;
use rustc_hash::FxHashMap;

use crate::OpenDump;
use crate::lists::Lists;

/// How an object refers to another, in four bytes: a slot, a static or a local by its root, or one of the constants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Link(pub u32);

impl Link {
    const FIRST_ROOT: u32 = 1 << 31;
    const CLASS: Link = Link(u32::MAX);
    const LOADER: Link = Link(u32::MAX - 1);
    const DEFINED: Link = Link(u32::MAX - 2);

    #[inline(always)]
    pub fn new(via: Via) -> Link {
        match via {
            Via::Slot(slot) => Link(slot),
            Via::Root(root) => Link(Link::FIRST_ROOT + root),
            Via::Loader => Link::LOADER,
            Via::Defined => Link::DEFINED,
            _ => Link::CLASS,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Reference {
    pub source: ObjectId,
    pub link: Link,
    pub target: ObjectId,
}

impl Reference {
    /// No other reference has it. A loader has many classes under one link, but a class only one loader.
    pub fn key(self) -> u64 {
        u64::from(if self.link == Link::DEFINED { self.target.0 } else { self.source.0 }) << 32 | u64::from(self.link.0)
    }
}

/// A reference from the JVM, or from a thread's frame.
#[derive(Clone, Copy)]
pub(crate) struct GcRoot {
    pub object: ObjectId,
    pub kind: RootKind,
    pub name: &'static str,
    /// For a local, its thread and the depth of its frame.
    pub frame: Option<(ObjectId, u32)>,
}

impl GcRoot {
    pub fn kind_name(&self) -> &'static str {
        match self.kind {
            RootKind::Static => "static",
            RootKind::Local | RootKind::Parameter => "local",
            RootKind::Thread => "thread",
            _ => "jvm",
        }
    }
}

pub(crate) struct RootLinks {
    /// By object, and then statics first.
    roots: Vec<GcRoot>,
    /// What each class that cannot be unloaded holds. The object graph has these as GC roots.
    of_classes: FxHashMap<ObjectId, Vec<(Link, ObjectId)>>,
    /// Per class, the slot of its referent if it is a kind of `java.lang.ref.Reference`.
    referents: Vec<Option<u32>>,
    /// Per class, whether any key of `of_classes` is an instance of it.
    holds_statics: Vec<bool>,
}

impl OpenDump {
    fn root_links(&self) -> &RootLinks {
        self.root_links.get_or_init(|| {
            let mut of_classes: FxHashMap<_, Vec<_>> = FxHashMap::default();
            let mut holds_statics = vec![false; self.heap.classes().len()];
            let mut roots = Vec::new();
            for &(via, object) in self.graph.gc_roots() {
                roots.push(self.gc_root(via, object));
                if let Via::Root(index) = via
                    && let Some(class) = self.graph.root(index).holder
                {
                    of_classes.entry(class).or_default().push((Link::new(via), object));
                    holds_statics[self.heap.class_of(class).index()] = true;
                } else if let Via::Thread(_) = via {
                    roots.extend(self.graph.implicit(object).iter().map(|&(via, local)| self.gc_root(via, local)));
                }
            }
            roots.sort_by_key(|root| (root.object, root.kind));
            let referents = self.heap.classes().iter().map(|class| class.reference_slot("referent"));
            let referents = referents.map(|slot| slot.map(|slot| slot as u32)).collect();
            RootLinks { roots, of_classes, referents, holds_statics }
        })
    }

    fn gc_root(&self, via: Via, object: ObjectId) -> GcRoot {
        let (kind, name, frame) = match via {
            Via::Root(index) => {
                let root = self.graph.root(index);
                (root.kind, &*root.name, root.frame)
            }
            Via::Thread(_) => (RootKind::Thread, Root::THREADS, None),
            Via::SystemClass => (RootKind::Jvm, Root::SYSTEM_CLASSES, None),
            _ => (RootKind::Jvm, self.graph.adopter(), None),
        };
        let frame = frame.map(|(thread, depth)| (self.heap.threads()[thread.0 as usize].object, depth));
        GcRoot { object, kind, name, frame }
    }

    pub(crate) fn roots(&self) -> &[GcRoot] {
        &self.root_links().roots
    }

    /// The places in [`OpenDump::roots`] of those that refer to `object`.
    pub(crate) fn roots_of(&self, object: ObjectId) -> std::ops::Range<usize> {
        let roots = self.roots();
        roots.partition_point(|root| root.object < object)..roots.partition_point(|root| root.object <= object)
    }

    /// Visits each reference from the live object `source` to a live object, weak ones too.
    #[inline(always)]
    pub(crate) fn each_reference(&self, source: ObjectId, mut visit: impl FnMut(Reference)) {
        let (links, class) = (self.root_links(), self.heap.class_of(source).index());
        self.graph.each_reference(source, |via, target, is_strong| {
            if is_strong {
                visit(Reference { source, link: Link::new(via), target });
            }
        });
        if let Some(slot) = links.referents[class]
            && let Some(target) = self.graph.referent(source).filter(|&target| self.is_live(target))
        {
            visit(Reference { source, link: Link(slot), target });
        }
        if links.holds_statics[class] {
            let statics = links.of_classes.get(&source).into_iter().flatten();
            statics.for_each(|&(link, target)| visit(Reference { source, link, target }));
        }
    }

    pub(crate) fn referrers(&self, target: ObjectId) -> impl ExactSizeIterator<Item = Reference> {
        let index = self.referrers.get_or_init(|| {
            Lists::new(self.heap.object_count(), (ObjectId(0), Link(0)), |lists| {
                for source in self.live() {
                    self.each_reference(source, |reference| {
                        lists.add(reference.target.index(), (source, reference.link))
                    });
                }
            })
        });
        index.of(target.index()).iter().map(move |&(source, link)| Reference { source, link, target })
    }

    pub(crate) fn is_strong(&self, Reference { source, link, .. }: Reference) -> bool {
        self.root_links().referents[self.heap.class_of(source).index()] != Some(link.0)
    }

    /// The field's name, as `sessions` or `[3]`. What is no field is in angle brackets.
    pub(crate) fn field_name(&self, reference: Reference) -> Cow<'static, str> {
        match reference.link {
            Link::CLASS => "<class>".into(),
            Link::LOADER => "<loader>".into(),
            Link::DEFINED => "<defined class>".into(),
            _ if let Some(root) = self.root_of(reference) => match root.kind {
                RootKind::Static => root.name.rsplit('.').next().unwrap_or_default().into(),
                _ if root.frame.is_some() => "<local>".into(),
                _ => "<class data>".into(),
            },
            Link(slot) => match self.heap.class(reference.source).fields.get(slot as usize) {
                Some(field) => field.name.as_str().into(),
                None => format!("[{slot}]").into(),
            },
        }
    }

    /// As `pkg.Class.field`, `pkg.Class.method` for a local, or `[3]`.
    pub(crate) fn step_name(&self, reference: Reference) -> Cow<'static, str> {
        let class = self.heap.class(reference.source);
        match class.fields.get(reference.link.0 as usize).filter(|_| class.kind == ClassKind::Instance) {
            Some(field) => format!("{}.{}", field.declared_by, field.name).into(),
            None => {
                self.root_of(reference).map_or_else(|| self.field_name(reference), |root| root.name.as_str().into())
            }
        }
    }

    fn root_of(&self, reference: Reference) -> Option<&'static Root> {
        self.heap.roots().get(reference.link.0.checked_sub(Link::FIRST_ROOT)? as usize)
    }
}
