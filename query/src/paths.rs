//! The shortest path from a GC root to an object, step by step.

use std::borrow::Cow;

use heapabs_core::heap::ObjectId;
use heapabs_core::retention::ShortestPaths;

use crate::OpenDump;
use crate::references::{Link, Reference};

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
    pub(crate) fn parents(&self) -> &ShortestPaths {
        self.parents.get_or_init(|| ShortestPaths::new(&self.graph, |_, _, _, _| true))
    }

    /// The GC root and then the references to `object`. It is empty if the object is not live.
    pub(crate) fn path(&self, object: ObjectId) -> Vec<Step> {
        let parents = self.parents();
        let (mut steps, mut target, mut previous) = (Vec::<Step>::new(), object, None);
        while let Some(source) = parents.parent(target) {
            let mut link = None;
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
