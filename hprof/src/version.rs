//! The name and version of the Java runtime, which a dump holds only as two of the JDK's own string constants.

use heapabs_core::heap::{ObjectId, Primitive};
use rustc_hash::FxHashMap;

use crate::index::Index;
use crate::objects::Objects;

const DECLARERS: [&str; 2] = ["java.lang.VersionProps", "sun.misc.Version"];
const NAME_FIELDS: [&str; 2] = ["JAVA_RUNTIME_NAME", "java_runtime_name"];
const VERSION_FIELDS: [&str; 3] = ["VERSION_STRING", "JAVA_RUNTIME_VERSION", "java_runtime_version"];
const MAX_TEXTS: usize = 10_000;

/// The arrays that read like one of the two constants. Which they are is known only after they have gone by.
#[derive(Default)]
pub(crate) struct VersionTexts(FxHashMap<ObjectId, String>);

impl VersionTexts {
    #[inline(always)]
    pub fn offer(&mut self, array: ObjectId, element: Primitive, content: &[u8]) {
        let might_be = match (element, content) {
            (Primitive::Byte, [b'1'..=b'9', b'0'..=b'9' | b'.', b'.' | b'+' | b'-', ..] | [b'9', b'.' | b'+', ..]) => {
                true
            }
            (Primitive::Char, [0, b'1', 0, b'.', 0, b'5'..=b'8', 0, b'.', ..]) => true,
            (Primitive::Char, [0, b'1'..=b'9', 0, b'0'..=b'9', 0, b'.' | b'+', ..]) => true,
            (Primitive::Byte, _) => content.ends_with(b"Runtime Environment"),
            (Primitive::Char, _) => content.ends_with(b"\0e\0 \0E\0n\0v\0i\0r\0o\0n\0m\0e\0n\0t"),
            _ => false,
        };
        if might_be && content.len() <= 160 && self.0.len() < MAX_TEXTS {
            self.keep(array, content);
        }
    }

    /// `17.0.15+6`, `1.8.0_05-b13` or `OpenJDK Runtime Environment`, but not the program's decimal numbers.
    #[cold]
    fn keep(&mut self, array: ObjectId, content: &[u8]) {
        if content.iter().any(|byte| b"+-_ ".contains(byte)) {
            self.0.insert(array, content.iter().filter(|&&byte| byte != 0).map(|&byte| char::from(byte)).collect());
        }
    }

    /// As in `OpenJDK Runtime Environment 17.0.15+6`. The heap's references must have been resolved.
    pub fn runtime(&self, objects: &Objects, index: &Index) -> Option<String> {
        let Objects { classes, names, heap, .. } = objects;
        let declarer = DECLARERS.iter().find_map(|name| classes.named(name, names))?;
        let text = |fields: &[&str]| {
            let field = declarer.statics.iter().find(|field| fields.contains(&names.member(field.name).as_str()))?;
            let characters = heap.slots(index.get(field.target()?)?).first()?.target()?;
            self.0.get(&characters).map(String::as_str)
        };
        Some(format!("{} {}", text(&NAME_FIELDS).unwrap_or("Java"), text(&VERSION_FIELDS)?))
    }
}
