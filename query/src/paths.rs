//! The shortest path from a GC root to each object.

use std::borrow::Cow;
use std::collections::VecDeque;

use heapabs_core::heap::{ObjectId, RootKind};
use heapabs_core::retention::Via;

use crate::OpenDump;
use crate::references::{Link, Reference};

const UNREACHED: u32 = u32::MAX;
const ROOTED: u32 = u32::MAX - 1;
/// Of a longer path, half as many steps are given at each end.
const MAX_STEPS: usize = 60;

/// One reference of a path, or several that follow each other under one name, as the links of a list do.
pub(crate) struct Step {
    pub name: Cow<'static, str>,
    pub times: usize,
    /// Where it ends.
    pub object: ObjectId,
}

impl Step {
    pub fn label(&self, name: &str) -> String {
        if self.times > 1 { format!("{name} ×{}", self.times) } else { name.to_owned() }
    }
}

impl OpenDump {
    /// Each object's referrer on its shortest path. A path is strong if it can be.
    pub(crate) fn parents(&self) -> &[u32] {
        self.parents.get_or_init(|| {
            let mut parents = vec![UNREACHED; self.heap.object_count()];
            let mut roots = self.graph.gc_roots().to_vec();
            // Of two paths of one length, that from a static says more.
            roots
                .sort_by_key(|&(via, _)| !matches!(via, Via::Root(at) if self.graph.root(at).kind == RootKind::Static));
            let mut pending = VecDeque::new();
            let mut reach = |object: ObjectId, parent: u32, pending: &mut VecDeque<ObjectId>| {
                if parents[object.index()] == UNREACHED {
                    parents[object.index()] = parent;
                    pending.push_back(object);
                }
            };
            roots.iter().for_each(|&(_, object)| reach(object, ROOTED, &mut pending));
            let mut postponed = Vec::new();
            while !pending.is_empty() {
                while let Some(source) = pending.pop_front() {
                    self.graph.each_reference(source, |_, target, is_strong| match is_strong {
                        true => reach(target, source.0, &mut pending),
                        false => postponed.push((source, target)),
                    });
                }
                postponed.drain(..).for_each(|(source, target)| reach(target, source.0, &mut pending));
            }
            parents
        })
    }

    /// The GC root and then the references to `object`. It is empty if the object is not live.
    pub(crate) fn path(&self, object: ObjectId) -> Vec<Step> {
        let parents = self.parents();
        let (mut steps, mut target, mut previous) = (Vec::<Step>::new(), object, None);
        while parents[target.index()] < ROOTED {
            let (source, mut link) = (ObjectId(parents[target.index()]), None);
            self.graph.each_reference(source, |via, other, _| {
                if other == target && link.is_none() {
                    link = Some(Link::new(via));
                }
            });
            let reference = Reference { source, link: link.expect("a parent refers to its child"), target };
            let kind = Some((self.heap.class_of(source), reference.link));
            match steps.last_mut() {
                Some(last) if kind == previous => last.times += 1,
                _ => steps.push(Step { name: self.step_name(reference), times: 1, object: target }),
            }
            (target, previous) = (source, kind);
        }
        let root = self.roots()[self.roots_of(target)].iter().find(|root| root.frame.is_none());
        steps.extend(root.map(|root| Step { name: root.name.into(), times: 1, object: target }));
        steps.reverse();
        if steps.len() > MAX_STEPS {
            let middle = MAX_STEPS / 2..steps.len() - MAX_STEPS / 2;
            let references: usize = steps[middle.clone()].iter().map(|step| step.times).sum();
            let name = format!("({references} references)").into();
            let gap = Step { name, times: 1, object: steps[middle.end - 1].object };
            steps.splice(middle, [gap]);
        }
        steps
    }

    /// As `app.Main.SERVER → app.Server.handler → …`.
    pub(crate) fn path_text(&self, object: ObjectId) -> Option<String> {
        let steps: Vec<String> = self.path(object).iter().map(|step| step.label(&step.name)).collect();
        (!steps.is_empty()).then(|| steps.join(" → "))
    }
}
