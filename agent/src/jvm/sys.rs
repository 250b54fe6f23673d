//! The part of the JVMTI binary interface that the agent uses. A test holds its numbers against each JDK's `jvmti.h`.

use std::ffi::{c_char, c_void};

use jni_sys::{jfieldID, jmethodID, jobject, jvalue};

use super::{Jni, Jvmti, Method, Object};

/// JVMTI 1.2.
pub(super) const VERSION: i32 = 0x3001_0200;

/// An environment: a pointer to a table of functions.
pub(super) type Env = *const *const c_void;

/// Declares functions by their position in the table, which counts from 1.
macro_rules! functions {
    ($($position:literal $name:ident($($argument:ident: $type:ty),*);)*) => {
        $(
            #[allow(non_snake_case)]
            pub(super) unsafe fn $name(env: *mut Env, $($argument: $type),*) -> u32 {
                type Function = unsafe extern "system" fn(*mut Env, $($type),*) -> u32;
                // SAFETY: the specification puts a function of this type here; the caller answers for the arguments.
                unsafe { (*env).cast::<Function>().add($position - 1).read()(env, $($argument),*) }
            }
        )*
        #[cfg(test)]
        const POSITIONS: &[(usize, &str)] = &[$(($position, stringify!($name))),*];
    };
}

functions! {
    4 GetAllThreads(count: *mut i32, threads: *mut *mut jobject);
    9 GetThreadInfo(thread: jobject, info: *mut ThreadInfo);
    12 RunAgentThread(thread: jobject, start: ThreadStart, argument: *const c_void, priority: i32);
    13 GetTopThreadGroups(count: *mut i32, groups: *mut *mut jobject);
    16 GetFrameCount(thread: jobject, count: *mut i32);
    17 GetThreadState(thread: jobject, state: *mut i32);
    18 GetCurrentThread(thread: *mut jobject);
    38 SetBreakpoint(method: jmethodID, location: i64);
    39 ClearBreakpoint(method: jmethodID, location: i64);
    47 Deallocate(memory: *mut c_void);
    48 GetClassSignature(class: jobject, signature: *mut *mut c_char, generic: *mut *mut c_char);
    49 GetClassStatus(class: jobject, status: *mut i32);
    52 GetClassMethods(class: jobject, count: *mut i32, methods: *mut *mut Method);
    53 GetClassFields(class: jobject, count: *mut i32, fields: *mut *mut jfieldID);
    54 GetImplementedInterfaces(class: jobject, count: *mut i32, interfaces: *mut *mut jobject);
    57 GetClassLoader(class: jobject, loader: *mut jobject);
    60 GetFieldName(class: jobject, field: jfieldID, name: *mut *mut c_char, signature: *mut *mut c_char,
        generic: *mut *mut c_char);
    62 GetFieldModifiers(class: jobject, field: jfieldID, modifiers: *mut i32);
    64 GetMethodName(method: jmethodID, name: *mut *mut c_char, signature: *mut *mut c_char, generic: *mut *mut c_char);
    65 GetMethodDeclaringClass(method: jmethodID, class: *mut jobject);
    66 GetMethodModifiers(method: jmethodID, modifiers: *mut i32);
    70 GetLineNumberTable(method: jmethodID, count: *mut i32, table: *mut *mut LineNumber);
    72 GetLocalVariableTable(method: jmethodID, count: *mut i32, table: *mut *mut LocalVariable);
    75 GetBytecodes(method: jmethodID, count: *mut i32, bytecodes: *mut *mut u8);
    78 GetLoadedClasses(count: *mut i32, classes: *mut *mut jobject);
    100 GetAllStackTraces(most: i32, stacks: *mut *mut StackInfo, count: *mut i32);
    104 GetStackTrace(thread: jobject, start: i32, most: i32, places: *mut StackPlace, count: *mut i32);
    106 GetTag(object: jobject, tag: *mut i64);
    107 SetTag(object: jobject, tag: i64);
    108 ForceGarbageCollection();
    114 GetObjectsWithTags(wanted: i32, tags: *const i64, count: *mut i32, objects: *mut *mut jobject,
        found: *mut *mut i64);
    115 FollowReferences(filter: i32, class: jobject, start: jobject, callbacks: *const HeapCallbacks,
        data: *mut c_void);
    122 SetEventCallbacks(callbacks: *const EventCallbacks, size: i32);
    127 DisposeEnvironment();
    131 GetSystemProperty(name: *const c_char, value: *mut *mut c_char);
    137 GetThreadCpuTime(thread: jobject, nanoseconds: *mut i64);
    142 AddCapabilities(capabilities: *const [u32; 4]);
    143 RelinquishCapabilities(capabilities: *const [u32; 4]);
    154 GetObjectSize(object: jobject, size: *mut i64);
    156 SetHeapSamplingInterval(bytes: i32);
}

/// The one variadic function, at position 2.
#[allow(non_snake_case)]
pub(super) unsafe fn SetEventNotificationMode(env: *mut Env, mode: u32, event: Event, thread: jobject) -> u32 {
    type Function = unsafe extern "C" fn(*mut Env, u32, Event, jobject, ...) -> u32;
    // SAFETY: the specification puts a function of this type here; the caller answers for the arguments.
    unsafe { (*env).cast::<Function>().add(1).read()(env, mode, event, thread) }
}

/// A capability, by its position among the bit fields of `jvmtiCapabilities`.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Capability {
    TagObjects = 0,
    GetBytecodes = 3,
    GetLineNumbers = 12,
    AccessLocalVariables = 14,
    GenerateBreakpointEvents = 19,
    GetThreadCpuTime = 23,
    GenerateMethodEntryEvents = 24,
    GenerateGarbageCollectionEvents = 31,
    GenerateResourceExhaustionHeapEvents = 39,
    GenerateSampledObjectAllocEvents = 43,
}

impl Capability {
    pub(super) fn bits(self) -> [u32; 4] {
        let (word, bit) = (self as usize / 32, self as usize % 32);
        let mut bits = [0; 4];
        bits[word] = if cfg!(target_endian = "little") { 1 << bit } else { 1 << (31 - bit) };
        bits
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(crate) enum Event {
    VmInit = 50,
    VmDeath = 51,
    ClassPrepare = 56,
    Breakpoint = 62,
    MethodEntry = 65,
    DataDumpRequest = 71,
    ResourceExhausted = 80,
    GarbageCollectionFinish = 82,
    SampledObjectAlloc = 86,
}

/// `jvmtiEventCallbacks`: one slot for each event from 50 on.
#[derive(Default)]
#[repr(C)]
pub(crate) struct EventCallbacks {
    pub vm_init: Option<extern "system" fn(Jvmti, Jni, Option<Object>)>,
    pub vm_death: Option<extern "system" fn(Jvmti, Jni)>,
    pub unused_52: [usize; 4],
    pub class_prepare: Option<extern "system" fn(Jvmti, Jni, Option<Object>, Object)>,
    pub unused_57: [usize; 5],
    pub breakpoint: Option<extern "system" fn(Jvmti, Jni, Object, Method, i64)>,
    pub unused_63: [usize; 2],
    pub method_entry: Option<extern "system" fn(Jvmti, Jni, Object, Method)>,
    pub unused_66: [usize; 5],
    pub data_dump_request: Option<extern "system" fn(Jvmti)>,
    pub unused_72: [usize; 8],
    pub resource_exhausted: Option<extern "system" fn(Jvmti, Jni, i32, *const c_void, *const c_char)>,
    pub unused_81: usize,
    pub garbage_collection_finish: Option<extern "system" fn(Jvmti)>,
    pub unused_83: [usize; 3],
    pub sampled_object_alloc: Option<extern "system" fn(Jvmti, Jni, Option<Object>, Object, Object, i64)>,
}

pub(crate) type ThreadStart = extern "system" fn(Jvmti, Jni, *mut c_void);

/// A flag of the `ResourceExhausted` event.
pub(crate) const EXHAUSTED_JAVA_HEAP: i32 = 2;

/// Access flags of fields and methods.
pub(crate) mod access {
    pub const STATIC: i32 = 0x8;
    pub const BRIDGE: i32 = 0x40;
    pub const NATIVE: i32 = 0x100;
    pub const ABSTRACT: i32 = 0x400;
}

/// `jvmtiHeapReferenceKind`. Kinds below `JNI_GLOBAL` have a referrer; the others are roots.
pub(crate) mod reference {
    pub const CLASS: u32 = 1;
    pub const FIELD: u32 = 2;
    pub const ARRAY_ELEMENT: u32 = 3;
    pub const CLASS_LOADER: u32 = 4;
    pub const STATIC_FIELD: u32 = 8;
    pub const JNI_GLOBAL: u32 = 21;
    pub const SYSTEM_CLASS: u32 = 22;
    pub const STACK_LOCAL: u32 = 24;
    pub const JNI_LOCAL: u32 = 25;
    pub const THREAD: u32 = 26;
}

/// What a heap callback returns to go on without following the reference, to follow it, and to stop.
pub(crate) const PASS_OVER: i32 = 0;
pub(crate) const VISIT_OBJECTS: i32 = 0x100;
pub(crate) const VISIT_ABORT: i32 = 0x8000;

/// `jvmtiHeapReferenceInfo`.
#[repr(C)]
pub(crate) union ReferenceInfo {
    /// For a field, static or not, and an array element.
    pub index: i32,
    /// For a JNI local and a stack local.
    pub frame: FrameInfo,
    /// For a stack local.
    pub local: LocalInfo,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct FrameInfo {
    pub thread_tag: i64,
    pub thread_id: i64,
    pub depth: i32,
    pub method: Method,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct LocalInfo {
    pub frame: FrameInfo,
    pub location: i64,
    pub slot: i32,
}

/// Kind, details, class tag, referrer's class tag, size, tag, referrer's tag, array length, user data.
pub(crate) type ReferenceCallback =
    unsafe extern "system" fn(u32, *const ReferenceInfo, i64, i64, i64, *mut i64, *mut i64, i32, *mut c_void) -> i32;
/// Kind, details, class tag, tag, value, the value's descriptor letter, user data.
pub(crate) type PrimitiveFieldCallback =
    unsafe extern "system" fn(u32, *const ReferenceInfo, i64, *mut i64, jvalue, u32, *mut c_void) -> i32;
/// Class tag, size, tag, length, the elements' descriptor letter, elements, user data.
pub(crate) type PrimitiveArrayCallback =
    unsafe extern "system" fn(i64, i64, *mut i64, i32, u32, *const u8, *mut c_void) -> i32;

/// `jvmtiHeapCallbacks`.
#[derive(Default)]
#[repr(C)]
pub(crate) struct HeapCallbacks {
    pub unused_first: usize,
    pub reference: Option<ReferenceCallback>,
    pub primitive_field: Option<PrimitiveFieldCallback>,
    pub primitive_array: Option<PrimitiveArrayCallback>,
    pub unused_rest: [usize; 12],
}

/// `jvmtiThreadInfo`.
#[repr(C)]
pub(super) struct ThreadInfo {
    pub name: *mut c_char,
    pub priority: i32,
    pub is_daemon: u8,
    pub group: jobject,
    pub context_loader: jobject,
}

/// `jvmtiFrameInfo`: a method, and the bytecode that it has come to, or -1 if it is native.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct StackPlace {
    pub method: Method,
    pub location: i64,
}

impl StackPlace {
    pub fn to_bytes(self) -> [u8; 16] {
        ((self.method.0 as u128) << 64 | u128::from(self.location as u64)).to_ne_bytes()
    }
}

/// `jvmtiStackInfo`.
#[repr(C)]
pub(super) struct StackInfo {
    pub thread: jobject,
    pub state: i32,
    pub places: *const StackPlace,
    pub count: i32,
}

/// `jvmtiLineNumberEntry`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct LineNumber {
    pub start: i64,
    pub number: i32,
}

/// `jvmtiLocalVariableEntry`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct LocalVariable {
    pub start: i64,
    pub length: i32,
    pub name: *mut c_char,
    pub signature: *mut c_char,
    pub generic: *mut c_char,
    pub slot: i32,
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;

    use super::{Capability::*, Event::*, EventCallbacks, POSITIONS};

    /// The header without case, spaces and underscores.
    fn headers() -> impl Iterator<Item = String> {
        let read = |jdk: &heapabs_testkit::Jdk| std::fs::read_to_string(jdk.home.join("include/jvmti.h")).unwrap();
        heapabs_testkit::jdks().iter().map(read).map(|text| text.to_lowercase().replace([' ', '_', '\n'], ""))
    }

    #[test]
    fn functions_are_where_the_header_puts_them() {
        for header in headers() {
            for (position, name) in POSITIONS {
                // The events are numbered in the same way.
                let (comment, function) =
                    (format!("/*{position}:"), format!("jvmtierror(jnicall*{})", name.to_lowercase()));
                let mut declarations = header.split(&comment).skip(1).map(|rest| rest.split_once("*/").unwrap().1);
                assert!(declarations.any(|declaration| declaration.starts_with(&function)), "{name}");
            }
        }
    }

    #[test]
    fn capabilities_and_events_have_the_numbers_of_the_header() {
        let capabilities = [
            TagObjects,
            GetBytecodes,
            GetLineNumbers,
            AccessLocalVariables,
            GenerateBreakpointEvents,
            GetThreadCpuTime,
            GenerateMethodEntryEvents,
            GenerateGarbageCollectionEvents,
            GenerateResourceExhaustionHeapEvents,
            GenerateSampledObjectAllocEvents,
        ];
        let events = [
            (VmInit, offset_of!(EventCallbacks, vm_init)),
            (VmDeath, offset_of!(EventCallbacks, vm_death)),
            (ClassPrepare, offset_of!(EventCallbacks, class_prepare)),
            (Breakpoint, offset_of!(EventCallbacks, breakpoint)),
            (MethodEntry, offset_of!(EventCallbacks, method_entry)),
            (DataDumpRequest, offset_of!(EventCallbacks, data_dump_request)),
            (ResourceExhausted, offset_of!(EventCallbacks, resource_exhausted)),
            (GarbageCollectionFinish, offset_of!(EventCallbacks, garbage_collection_finish)),
            (SampledObjectAlloc, offset_of!(EventCallbacks, sampled_object_alloc)),
        ];
        for header in headers() {
            let fields: Vec<&str> = header.split("unsignedintcan").skip(1).collect();
            for capability in capabilities {
                assert!(fields[capability as usize].starts_with(&format!("{capability:?}:1;").to_lowercase()));
            }
            for (event, offset) in events {
                assert!(header.contains(&format!("jvmtievent{event:?}={},", event as u32).to_lowercase()));
                assert_eq!(offset, (event as usize - VmInit as usize) * size_of::<usize>());
            }
        }
    }
}
