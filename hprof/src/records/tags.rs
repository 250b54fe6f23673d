//! The first byte of each kind of record.

pub const UTF8: u8 = 0x01;
pub const LOAD_CLASS: u8 = 0x02;
pub const UNLOAD_CLASS: u8 = 0x03;
pub const FRAME: u8 = 0x04;
pub const TRACE: u8 = 0x05;
pub const ALLOC_SITES: u8 = 0x06;
pub const HEAP_SUMMARY: u8 = 0x07;
pub const START_THREAD: u8 = 0x0a;
pub const END_THREAD: u8 = 0x0b;
pub const HEAP_DUMP: u8 = 0x0c;
pub const CPU_SAMPLES: u8 = 0x0d;
pub const CONTROL_SETTINGS: u8 = 0x0e;
pub const HEAP_DUMP_SEGMENT: u8 = 0x1c;
pub const HEAP_DUMP_END: u8 = 0x2c;

// Inside a heap dump or one of its segments.
pub const ROOT_JNI_GLOBAL: u8 = 0x01;
pub const ROOT_JNI_LOCAL: u8 = 0x02;
pub const ROOT_JAVA_FRAME: u8 = 0x03;
pub const ROOT_NATIVE_STACK: u8 = 0x04;
pub const ROOT_STICKY_CLASS: u8 = 0x05;
pub const ROOT_THREAD_BLOCK: u8 = 0x06;
pub const ROOT_MONITOR_USED: u8 = 0x07;
pub const ROOT_THREAD_OBJECT: u8 = 0x08;
pub const CLASS_DUMP: u8 = 0x20;
pub const INSTANCE_DUMP: u8 = 0x21;
pub const OBJECT_ARRAY_DUMP: u8 = 0x22;
pub const PRIMITIVE_ARRAY_DUMP: u8 = 0x23;
pub const ROOT_UNKNOWN: u8 = 0xff;

/// A tag, a time and a length.
pub const RECORD_HEADER: usize = 9;

pub fn is_of_heap(tag: u8) -> bool {
    matches!(tag, ROOT_JNI_GLOBAL..=ROOT_THREAD_OBJECT | CLASS_DUMP..=PRIMITIVE_ARRAY_DUMP | ROOT_UNKNOWN)
}

pub fn is_of_file(tag: u8) -> bool {
    matches!(tag, UTF8..=HEAP_SUMMARY | START_THREAD | END_THREAD | CPU_SAMPLES | CONTROL_SETTINGS)
        || matches!(tag, HEAP_DUMP | HEAP_DUMP_SEGMENT | HEAP_DUMP_END)
}

/// Whether a record of the heap may be followed by this byte.
pub fn may_follow(tag: u8) -> bool {
    is_of_heap(tag) || is_of_file(tag)
}
