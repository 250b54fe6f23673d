//! Writes small dumps by hand, from the format's description and without the reader's code.

pub const REFERENCE: u8 = 2;
pub const BYTE: u8 = 8;
pub const INT: u8 = 10;

pub const OBJECT: u64 = 0x100;
pub const ITEM: u64 = 0x200;
pub const SUB_ITEM: u64 = 0x300;
pub const ITEMS: u64 = 0x400;
pub const APP: u64 = 0x500;
pub const FIRST_ITEM: u64 = 0x1000;
pub const ARRAY: u64 = 0x8000;

/// A dump in parts that a test can drop, reorder and change.
#[derive(Clone)]
pub struct Writer {
    pub id_bytes: usize,
    /// The records before the heap.
    pub preamble: Vec<u8>,
    pub classes: Vec<Vec<u8>>,
    pub objects: Vec<Vec<u8>>,
    pub roots: Vec<Vec<u8>>,
    names: u64,
}

impl Writer {
    /// `App.items` holds an `Item[]` of ten items and a null. Each item points to the next and to its own three bytes,
    /// and the last is a `SubItem`. `App.main` has the first as a local. Objects lie as a JVM with `id_bytes` puts them.
    pub fn sample(id_bytes: usize) -> Writer {
        let mut dump = Writer { id_bytes, preamble: vec![], classes: vec![], objects: vec![], roots: vec![], names: 0 };
        dump.class(OBJECT, "java/lang/Object", 0, &[], &[]);
        dump.class(ITEM, "shop/Item", OBJECT, &[], &[("next", REFERENCE), ("price", INT), ("code", REFERENCE)]);
        dump.class(SUB_ITEM, "shop/SubItem", ITEM, &[], &[("flag", BYTE), ("extra", REFERENCE)]);
        dump.class(ITEMS, "[Lshop/Item;", OBJECT, &[], &[]);
        dump.class(APP, "shop/App", OBJECT, &[("items", ARRAY)], &[]);

        let code_bytes = if id_bytes == 4 { 16 } else { 24 };
        let item = |index: u64| FIRST_ITEM + index * (24 + code_bytes);
        for index in 0..10 {
            let (next, code) = if index < 9 { (item(index + 1), item(index) + 24) } else { (0, item(index) + 32) };
            let values = [dump.id(next), vec![0, 0, 0, 7], dump.id(code)].concat();
            if index < 9 {
                dump.instance(item(index), ITEM, &values);
            } else {
                dump.instance(item(index), SUB_ITEM, &[vec![1], dump.id(FIRST_ITEM), values].concat());
            }
            dump.bytes_array(code, &[1, 2, index as u8 % 2]);
        }
        dump.array(ARRAY, ITEMS, &(0..10).map(item).chain([0]).collect::<Vec<_>>());
        let thread = ARRAY + 64;
        dump.instance(thread, OBJECT, &[]);

        let method = dump.name("main");
        let frame = [dump.id(77), dump.id(method), dump.id(0), dump.id(0), u4(APP as usize), u4(1)].concat();
        dump.preamble.extend(record(0x04, &frame));
        dump.preamble.extend(record(0x05, &[u4(9), u4(1), u4(1), dump.id(77)].concat()));
        dump.roots.push([vec![0x03], dump.id(FIRST_ITEM), u4(1), u4(0)].concat());
        dump.roots.push([vec![0x08], dump.id(thread), u4(1), u4(9)].concat());
        dump.roots.push([vec![0x05], dump.id(APP)].concat());
        dump
    }

    pub fn id(&self, id: u64) -> Vec<u8> {
        id.to_be_bytes()[8 - self.id_bytes..].to_vec()
    }

    pub fn name(&mut self, text: &str) -> u64 {
        self.names += 1;
        self.preamble.extend(record(0x01, &[&self.id(self.names), text.as_bytes()].concat()));
        self.names
    }

    pub fn class(&mut self, id: u64, name: &str, superclass: u64, statics: &[(&str, u64)], fields: &[(&str, u8)]) {
        let name = self.name(name);
        self.preamble.extend(record(0x02, &[u4(id as usize), self.id(id), u4(0), self.id(name)].concat()));
        let mut class = [vec![0x20], self.id(id), u4(0), self.id(superclass), self.id(0).repeat(5), u4(0)].concat();
        class.extend([0, 0, 0, statics.len() as u8]);
        for &(name, target) in statics {
            let name = self.name(name);
            class.extend([self.id(name), vec![REFERENCE], self.id(target)].concat());
        }
        class.extend([0, fields.len() as u8]);
        for &(name, of) in fields {
            let name = self.name(name);
            class.extend([self.id(name), vec![of]].concat());
        }
        self.classes.push(class);
    }

    pub fn instance(&mut self, id: u64, class: u64, values: &[u8]) {
        self.objects.push([vec![0x21], self.id(id), u4(0), self.id(class), u4(values.len()), values.to_vec()].concat());
    }

    pub fn array(&mut self, id: u64, class: u64, elements: &[u64]) {
        let values = elements.iter().flat_map(|&element| self.id(element)).collect();
        self.objects.push([vec![0x22], self.id(id), u4(0), u4(elements.len()), self.id(class), values].concat());
    }

    pub fn bytes_array(&mut self, id: u64, content: &[u8]) {
        self.objects.push([vec![0x23], self.id(id), u4(0), u4(content.len()), vec![BYTE], content.to_vec()].concat());
    }

    /// The file's header and the records before the heap.
    pub fn start(&self, version: &str) -> Vec<u8> {
        let magic = format!("JAVA PROFILE {version}\0").into_bytes();
        [magic, u4(self.id_bytes), 1_700_000_000_000_u64.to_be_bytes().to_vec(), self.preamble.clone()].concat()
    }

    pub fn heap(&self) -> Vec<Vec<u8>> {
        [&self.classes[..], &self.objects, &self.roots].concat()
    }

    /// Format 1.0.1: the heap in one record.
    pub fn in_one_record(&self) -> Vec<u8> {
        [self.start("1.0.1"), record(0x0c, &self.heap().concat())].concat()
    }

    /// Format 1.0.2: the heap in segments of five records.
    pub fn in_segments(&self) -> Vec<u8> {
        let segments = self.heap().chunks(5).flat_map(|records| record(0x1c, &records.concat())).collect();
        [self.start("1.0.2"), segments, record(0x2c, &[])].concat()
    }
}

pub fn record(tag: u8, body: &[u8]) -> Vec<u8> {
    [vec![tag], u4(0), u4(body.len()), body.to_vec()].concat()
}

pub fn u4(number: usize) -> Vec<u8> {
    (number as u32).to_be_bytes().to_vec()
}
