//! Adds objects to a heap, with the few primitive values that it keeps.

use std::ops::Range;

use super::{Class, ClassId, Directory, Form, Heap, HeapTooLarge, ObjectId, Slot, UNKNOWN, WatchedField};

const FEW_WORDS: usize = 8;

/// Flipping it keeps -1 apart from [`UNKNOWN`].
fn sign_bit(words: usize) -> u64 {
    1 << (32 * words - 1)
}

#[inline(always)]
fn halves(hash: u64) -> [Slot; 2] {
    [Slot(hash as u32), Slot((hash >> 32) as u32)]
}

impl Heap {
    /// Adds an object whose references are all null. `length` is that of an array, and ignored for an instance.
    #[inline(always)]
    pub fn add_object(&mut self, class: ClassId, length: u32) -> Result<ObjectId, HeapTooLarge> {
        match self.forms[class.index()] {
            Form::Instance { .. } => self.add_instance(class).map(|(object, _)| object),
            Form::ObjectArray => self.add_object_array(class, length).map(|(object, _)| object),
            Form::PrimitiveArray(_) => self.add_primitive_array(class, length, None),
        }
    }

    /// As [`Heap::add_object`] and then [`Heap::slots_mut`], without looking the object up.
    #[doc(hidden)]
    #[inline(always)]
    pub fn add_instance(&mut self, class: ClassId) -> Result<(ObjectId, &mut [Slot]), HeapTooLarge> {
        let Form::Instance { fields, has_size, watched_words, .. } = self.forms[class.index()] else {
            panic!("an array class has no instances")
        };
        let (object, words) =
            self.append(class, fields as usize + usize::from(has_size) + usize::from(watched_words))?;
        Ok((object, &mut words[..fields as usize]))
    }

    /// As [`Heap::add_instance`], for a class of object arrays.
    #[doc(hidden)]
    #[inline(always)]
    pub fn add_object_array(&mut self, class: ClassId, length: u32) -> Result<(ObjectId, &mut [Slot]), HeapTooLarge> {
        debug_assert!(matches!(self.forms[class.index()], Form::ObjectArray));
        let (object, words) = self.append(class, 1 + length as usize)?;
        words[0] = Slot(length);
        Ok((object, &mut words[1..]))
    }

    /// As [`Heap::add_object`] and then [`Heap::set_content_hash`], for a class of primitive arrays.
    #[doc(hidden)]
    #[inline(always)]
    pub fn add_primitive_array(
        &mut self,
        class: ClassId,
        length: u32,
        hash: Option<u64>,
    ) -> Result<ObjectId, HeapTooLarge> {
        debug_assert!(matches!(self.forms[class.index()], Form::PrimitiveArray(_)));
        let ((object, words), [low, high]) = (self.append(class, 3)?, hash.map_or([UNKNOWN; 2], halves));
        words.copy_from_slice(&[Slot(length), low, high]);
        Ok(object)
    }

    #[inline(always)]
    fn append(&mut self, class: ClassId, words: usize) -> Result<(ObjectId, &mut [Slot]), HeapTooLarge> {
        let (object, start) = (self.objects.len(), self.words.len());
        if object >= Heap::MAX_OBJECTS || start + words > Heap::MAX_SLOTS || class.index() >= Directory::MAX_CLASSES {
            return Err(HeapTooLarge);
        }
        self.objects.push(class, start as u32);
        if words <= FEW_WORDS {
            // A fixed length is filled without a loop.
            self.words.extend_from_slice(&[Slot::NULL; FEW_WORDS]);
            self.words.truncate(start + words);
        } else {
            self.words.resize(start + words, Slot::NULL);
        }
        Ok((ObjectId(object as u32), &mut self.words[start..start + words]))
    }

    /// Records the hash of a primitive array's content, by which duplicates are found. Ignored for other objects.
    #[inline]
    pub fn set_content_hash(&mut self, array: ObjectId, hash: u64) {
        if let (Form::PrimitiveArray(_), start) = self.locate(array) {
            self.words[start + 1..start + 3].copy_from_slice(&halves(hash));
        }
    }

    /// Records the value of the field named by [`Library::size_field`](crate::Library::size_field).
    /// Without it, null elements at the end of a list cannot be told from spare capacity.
    #[inline]
    pub fn set_list_size(&mut self, list: ObjectId, size: u32) {
        if let (Form::Instance { fields, has_size: true, .. }, start) = self.locate(list) {
            self.words[start + fields as usize] = Slot(size);
        }
    }

    /// Records the value of the field at `index` of [`Class::watched`]: sign-extended, and 0 or 1 for a boolean.
    #[doc(hidden)]
    #[inline]
    pub fn set_watched(&mut self, object: ObjectId, index: usize, value: i64) {
        if let Some(range) = self.watched_range(object, index) {
            let bits = value as u64 ^ sign_bit(range.len());
            self.words[range].iter_mut().zip([bits as u32, (bits >> 32) as u32]).for_each(|(word, half)| word.0 = half);
        }
    }

    /// What [`Heap::set_watched`] recorded. The largest `int` or `long` reads as unknown.
    #[doc(hidden)]
    #[inline]
    pub fn watched(&self, object: ObjectId, index: usize) -> Option<i64> {
        match self.words[self.watched_range(object, index)?] {
            [UNKNOWN] | [UNKNOWN, UNKNOWN] => None,
            [word] => Some(((word.0 ^ sign_bit(1) as u32) as i32).into()),
            [low, high] => Some(((u64::from(high.0) << 32 | u64::from(low.0)) ^ sign_bit(2)) as i64),
            _ => None,
        }
    }

    #[inline]
    fn watched_range(&self, object: ObjectId, index: usize) -> Option<Range<usize>> {
        let (Form::Instance { fields, has_size, .. }, start) = self.locate(object) else { return None };
        let watched = &self.class(object).watched;
        let field = watched.get(index).filter(|_| index < Class::MAX_WATCHED)?;
        let before: u8 = watched[..index].iter().map(WatchedField::words).sum();
        let first = start + fields as usize + usize::from(has_size) + usize::from(before);
        Some(first..first + usize::from(field.words()))
    }

    /// Makes unknown what a sanitiser has overwritten: the content of arrays and, with `fields`, list sizes and watched
    /// fields too.
    #[doc(hidden)]
    pub fn forget_values(&mut self, fields: bool) {
        for object in 0..self.objects.len() {
            let values = match self.forms[self.objects.class(object).index()] {
                Form::PrimitiveArray(_) => 1..3,
                Form::Instance { fields: references, has_size, watched_words, .. } if fields => {
                    references as usize..references as usize + usize::from(has_size) + usize::from(watched_words)
                }
                _ => continue,
            };
            self.words[self.objects.start(object)..][values].fill(UNKNOWN);
        }
    }
}
