//! The library table applied to a heap's classes: what each slot of each class means.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Library;
use crate::heap::batch::SlotLabels;
use crate::heap::library::Role;
use crate::heap::{Class, ClassId, ClassKind, Field, Heap};
use crate::snapshot::{ContainerKind, ELEMENTS, KEY, VALUE};

/// A class name. Ids sort as the names do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TypeId(pub u32);

/// A field name, or the label of elements, keys or values. Ids sort as the names do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Label(pub u32);

impl Label {
    /// Stands for a slot that the folded heap does not show.
    pub const HIDDEN: Label = Label(SlotLabels::HIDDEN);
}

/// The kinds of `java.lang.ref.Reference`, strongest first.
pub(super) const WEAK_KINDS: [(&str, &str); 4] = [
    ("soft", "java.lang.ref.SoftReference"),
    ("weak", "java.lang.ref.WeakReference"),
    ("finalizer", "java.lang.ref.FinalReference"),
    ("phantom", "java.lang.ref.PhantomReference"),
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Collection {
    pub kind: ContainerKind,
    pub holds_nulls: bool,
}

impl Collection {
    pub fn is_map(self) -> bool {
        self.kind == ContainerKind::Map
    }
}

#[derive(Debug)]
pub(crate) struct Plan {
    pub type_id: TypeId,
    pub kind: ClassKind,
    /// A library class or an array.
    pub library: bool,
    pub collection: Option<Collection>,
    /// The table says where it keeps elements or further nodes.
    pub has_content: bool,
    pub is_trie_node: bool,
    pub is_array_of_arrays: bool,
    /// Whether its objects are instances that show all their fields, and are nothing more.
    pub is_plain: bool,
    /// Whether its objects can show no pointer, as a string, a box or a primitive array cannot.
    pub is_opaque: bool,
    pub has_slots: bool,
    /// For each slot of an instance.
    pub fields: Vec<(Label, Role)>,
    /// The labels of the fields that are [`Role::Shown`], in slot order.
    pub shown: Vec<Label>,
    /// For each slot of an instance: its label if it is shown, and else [`Label::HIDDEN`].
    pub slot_labels: Vec<Label>,
    /// The slot of a reference object's referent, and its position in [`WEAK_KINDS`].
    pub referent: Option<(usize, usize)>,
}

impl Plan {
    /// Whether the slot at `index` is a strong reference.
    #[inline]
    pub(super) fn keeps_alive(&self, index: usize) -> bool {
        !matches!(self.fields.get(index), Some((_, Role::Weak)))
    }
}

#[derive(Debug)]
pub(crate) struct Plans {
    by_class: Vec<Plan>,
    type_names: Vec<String>,
    label_names: Vec<String>,
    pub elements: Label,
    pub key: Label,
    pub value: Label,
}

impl Plans {
    pub fn new(heap: &Heap, library: &Library) -> Plans {
        let classes = heap.classes();
        let type_names = sorted_names(classes.iter().map(|class| class.name.as_str()));
        let field_names = classes.iter().flat_map(|class| &class.fields).map(|field| field.name.as_str());
        let label_names = sorted_names(field_names.chain([ELEMENTS, KEY, VALUE]));
        let (type_ids, labels) = (positions(&type_names), positions(&label_names));
        let label = |name: &str| Label(labels[name]);

        let plan = |class: &Class| {
            let fields: Vec<_> = class.fields.iter().map(|field| (label(&field.name), role(field, library))).collect();
            let collection = class.lineage().filter_map(|name| library.entry(name)).find(|entry| entry.is.is_some());
            let has_content = fields.iter().any(|(_, role)| role.is_content());
            // Another release of the library may have other fields, and would then pass for empty.
            let mut listed =
                class.lineage().filter_map(|name| library.entry(name)).flat_map(|entry| entry.fields.values());
            let is_as_listed = has_content || !listed.any(|role| role.is_content());
            let weak_kind = WEAK_KINDS.iter().position(|(_, base)| class.extends(base));
            let referent = class.reference_slot("referent");
            let is_collection = collection.is_some() && class.kind == ClassKind::Instance && is_as_listed;
            let is_hidden = |role: Role| matches!(role, Role::Weak | Role::Internal | Role::Link | Role::KeyUniverse);
            let slot_label = |&(label, role): &(Label, Role)| if role == Role::Shown { label } else { Label::HIDDEN };
            Plan {
                type_id: TypeId(type_ids[class.name.as_str()]),
                kind: class.kind,
                library: class.kind != ClassKind::Instance || library.contains(&class.name),
                has_content,
                is_trie_node: collection.is_none() && fields.iter().any(|(_, role)| role.is_trie()),
                is_array_of_arrays: class.kind == ClassKind::ObjectArray && class.name.ends_with("[][]"),
                collection: collection
                    .filter(|_| is_collection)
                    .map(|entry| Collection { kind: entry.is.unwrap_or_default(), holds_nulls: entry.nulls }),
                is_plain: class.kind == ClassKind::Instance
                    && collection.is_none()
                    && fields.iter().all(|&(_, role)| role == Role::Shown),
                is_opaque: class.kind != ClassKind::ObjectArray
                    && !is_collection
                    && fields.iter().all(|&(_, role)| is_hidden(role)),
                has_slots: class.kind == ClassKind::ObjectArray || is_collection || !fields.is_empty(),
                slot_labels: fields.iter().map(slot_label).collect(),
                shown: fields.iter().filter(|(_, role)| *role == Role::Shown).map(|&(label, _)| label).collect(),
                fields,
                referent: referent.map(|slot| (slot, weak_kind.unwrap_or(1))),
            }
        };
        let by_class = classes.iter().map(plan).collect();
        let [elements, key, value] = [ELEMENTS, KEY, VALUE].map(label);
        Plans { by_class, elements, key, value, type_names, label_names }
    }

    #[inline]
    pub fn of(&self, class: ClassId) -> &Plan {
        &self.by_class[class.index()]
    }

    pub fn type_count(&self) -> usize {
        self.type_names.len()
    }

    pub fn type_name(&self, id: TypeId) -> &str {
        &self.type_names[id.0 as usize]
    }

    pub fn type_named(&self, name: &str) -> Option<TypeId> {
        self.type_names.binary_search_by(|known| known.as_str().cmp(name)).ok().map(|id| TypeId(id as u32))
    }

    pub fn label_count(&self) -> usize {
        self.label_names.len()
    }

    pub fn label_name(&self, label: Label) -> &str {
        &self.label_names[label.0 as usize]
    }
}

fn role(field: &Field, library: &Library) -> Role {
    // `discovered` chains references for the collector alone.
    if field.declared_by == Class::REFERENCE && matches!(field.name.as_str(), "referent" | "discovered") {
        Role::Weak
    } else if library.contains(&field.declared_by) {
        let listed = library.entry(&field.declared_by).and_then(|entry| entry.fields.get(&field.name));
        listed.copied().unwrap_or(Role::Internal)
    } else {
        Role::Shown
    }
}

fn sorted_names<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut names: Vec<&str> = names.collect::<FxHashSet<_>>().into_iter().collect();
    names.sort_unstable();
    names.into_iter().map(str::to_owned).collect()
}

fn positions(names: &[String]) -> FxHashMap<&str, u32> {
    names.iter().map(String::as_str).zip(0..).collect()
}
