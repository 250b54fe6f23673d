//! JVMTI functions, with Rust types. Memory that the JVM hands out is copied and freed at once.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::{self, NonNull, null_mut};

use heapabs_core::heap::stable_class_name;

use super::constant_pools::Handle;
use super::sys::{self, Capability, Event, EventCallbacks, HeapCallbacks, StackPlace, ThreadStart};
use super::{FieldId, Jni, JvmError, Method, Object, Result, WeakHandle, WeakObject};

/// A JVMTI environment.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Jvmti(pub(super) NonNull<sys::Env>);

// SAFETY: JVMTI specifies that an environment works across threads.
unsafe impl Send for Jvmti {}
// SAFETY: as above.
unsafe impl Sync for Jvmti {}

/// An environment that is disposed of, with its tags, when this is dropped.
#[derive(Debug)]
pub(crate) struct OwnedJvmti(pub(super) Jvmti);

/// A field, as its class declares it.
pub(crate) struct DeclaredField {
    pub id: FieldId,
    pub name: String,
    pub descriptor: String,
    pub is_static: bool,
}

/// Calls a function whose pointer arguments are handles from the JVM, null where that is allowed, or our own locals.
macro_rules! call {
    ($jvmti:expr, $function:ident($($argument:expr),*)) => {{
        // SAFETY: the environment is live, and the arguments are as said above. The JVM checks the handles.
        let error = unsafe { sys::$function($jvmti.0.as_ptr(), $($argument),*) };
        if error == 0 { Ok(()) } else { Err(JvmError::Jvmti(stringify!($function), error)) }
    }};
}

/// Calls a function whose last arguments receive a count and an array.
macro_rules! list {
    ($jvmti:expr, $function:ident($($argument:expr),*)) => {{
        let (mut count, mut items) = (0, null_mut());
        // SAFETY: on success, the JVM has allocated `count` items for us.
        call!($jvmti, $function($($argument,)* &mut count, &mut items)).map(|()| unsafe { $jvmti.take(items, count) })
    }};
}

impl Jvmti {
    pub fn add_capability(self, capability: Capability) -> Result<()> {
        call!(self, AddCapabilities(&capability.bits()))
    }

    pub fn relinquish_capability(self, capability: Capability) -> Result<()> {
        call!(self, RelinquishCapabilities(&capability.bits()))
    }

    pub fn set_callbacks(self, callbacks: &EventCallbacks) -> Result<()> {
        call!(self, SetEventCallbacks(callbacks, size_of::<EventCallbacks>() as i32))
    }

    /// Switches an event on or off, for all threads.
    pub fn notify(self, event: Event, enabled: bool) -> Result<()> {
        call!(self, SetEventNotificationMode(enabled.into(), event, null_mut()))
    }

    /// Starts a daemon thread that the program cannot see.
    pub fn run_agent_thread(self, jni: Jni, name: &CStr, start: ThreadStart) -> Result<Object> {
        const NORMAL_PRIORITY: i32 = 5;
        let group = objects(list!(self, GetTopThreadGroups())?).first().copied();
        let thread = jni.new_thread(group, name)?;
        call!(self, RunAgentThread(thread.raw(), start, ptr::null(), NORMAL_PRIORITY)).map(|()| thread)
    }

    pub fn is_suspended(self, thread: WeakObject) -> Result<bool> {
        const SUSPENDED: i32 = 0x10_0000;
        let mut state = 0;
        call!(self, GetThreadState(thread.0.raw(), &mut state)).map(|()| state & SUSPENDED != 0)
    }

    pub fn current_thread(self) -> Result<Object> {
        let mut thread = null_mut();
        call!(self, GetCurrentThread(&mut thread))?;
        Object::new(thread).ok_or(JvmError::Jni("GetCurrentThread"))
    }

    pub fn platform_threads(self, jni: Jni) -> Result<Vec<Object>> {
        let threads = objects(list!(self, GetAllThreads())?);
        jni.reserve_locals();
        Ok(threads)
    }

    pub fn frame_count(self, thread: Object) -> Result<i32> {
        let mut count = 0;
        call!(self, GetFrameCount(thread.raw(), &mut count)).map(|()| count)
    }

    /// The innermost frames of a thread, or else of this one, as many as fit into `buffer`.
    pub fn stack_trace(self, thread: Option<Object>, buffer: &mut [StackPlace]) -> Result<&[StackPlace]> {
        let (thread, mut count) = (thread.map_or(null_mut(), Object::raw), 0);
        call!(self, GetStackTrace(thread, 0, buffer.len() as i32, buffer.as_mut_ptr(), &mut count))?;
        Ok(&buffer[..count as usize])
    }

    /// The innermost frames of every platform thread, all of one moment.
    pub fn stack_traces(self, jni: Jni, most: usize) -> Result<Vec<(Object, Vec<StackPlace>)>> {
        let (mut stacks, mut count) = (null_mut(), 0);
        call!(self, GetAllStackTraces(most as i32, &mut stacks, &mut count))?;
        jni.reserve_locals();
        let copy = |at: usize| {
            // SAFETY: the call succeeded, so there are `count` stacks, each with as many frames as it says.
            let (stack, places) = unsafe {
                let stack = &*stacks.add(at);
                (stack, (0..stack.count as usize).map(|depth| *stack.places.add(depth)).collect())
            };
            Some((Object::new(stack.thread)?, places))
        };
        let copies = (0..count as usize).filter_map(copy).collect();
        // The frames are in the same block.
        let _ = call!(self, Deallocate(stacks.cast()));
        Ok(copies)
    }

    /// The processor time that a platform thread has used, in nanoseconds.
    pub fn cpu_time(self, thread: Object) -> Result<i64> {
        let mut time = 0;
        call!(self, GetThreadCpuTime(thread.raw(), &mut time)).map(|()| time)
    }

    /// Sets the mean number of bytes between two sampled allocations. A JVM before 11 lacks the function, so this is
    /// only for an environment that has had the capability to sample.
    pub fn set_sampling_interval(self, bytes: u32) -> Result<()> {
        call!(self, SetHeapSamplingInterval(bytes as i32))
    }

    pub fn thread_name(self, jni: Jni, thread: Object) -> Result<String> {
        let (name, group, context_loader) = (null_mut(), null_mut(), null_mut());
        let mut info = sys::ThreadInfo { name, priority: 0, is_daemon: 0, group, context_loader };
        jni.scope(|| call!(self, GetThreadInfo(thread.raw(), &mut info)))?;
        // SAFETY: the call succeeded, so the string is ours.
        Ok(unsafe { self.take_text(info.name) })
    }

    pub fn collect_garbage(self) -> Result<()> {
        call!(self, ForceGarbageCollection())
    }

    /// The feature release, such as 17.
    pub fn release(self) -> Result<u32> {
        let version = self.property(c"java.vm.specification.version")?;
        Ok(version.trim_start_matches("1.").parse().unwrap_or(0))
    }

    pub fn property(self, name: &CStr) -> Result<String> {
        let mut value = null_mut();
        call!(self, GetSystemProperty(name.as_ptr(), &mut value))?;
        // SAFETY: the call succeeded, so the string is ours.
        Ok(unsafe { self.take_text(value) })
    }

    pub fn loaded_classes(self, jni: Jni) -> Result<Vec<Object>> {
        let classes = objects(list!(self, GetLoadedClasses())?);
        jni.reserve_locals();
        Ok(classes)
    }

    /// A class that the bootstrap loader has loaded. `FindClass` would allocate in the Java heap.
    pub fn bootstrap_class(self, jni: Jni, name: &str) -> Result<Option<Object>> {
        let mut found = None;
        for class in self.loaded_classes(jni)? {
            if found.is_none() && self.class_name(class)? == name && self.class_loader(class)?.is_none() {
                found = Some(class);
            } else {
                jni.delete(class);
            }
        }
        Ok(found)
    }

    /// The name of a class, as snapshots have it.
    pub fn class_name(self, class: Object) -> Result<String> {
        let mut signature = null_mut();
        call!(self, GetClassSignature(class.raw(), &mut signature, null_mut()))?;
        // SAFETY: the call succeeded, so the string is ours.
        Ok(stable_class_name(&unsafe { self.take_text(signature) }))
    }

    /// Whether a class is linked, so that its fields can be listed. An array class never is.
    pub fn is_prepared(self, class: Object) -> Result<bool> {
        const PREPARED: i32 = 2;
        self.has_status(class, PREPARED)
    }

    pub fn is_array(self, class: Object) -> Result<bool> {
        const ARRAY: i32 = 16;
        self.has_status(class, ARRAY)
    }

    fn has_status(self, class: Object, flag: i32) -> Result<bool> {
        let mut status = 0;
        call!(self, GetClassStatus(class.raw(), &mut status)).map(|()| status & flag != 0)
    }

    /// The loader that defined a class; `None` for the bootstrap loader.
    pub fn class_loader(self, class: Object) -> Result<Option<Object>> {
        let mut loader = null_mut();
        call!(self, GetClassLoader(class.raw(), &mut loader)).map(|()| Object::new(loader))
    }

    /// The interfaces that a class names itself.
    pub fn interfaces(self, class: Object) -> Result<Vec<Object>> {
        list!(self, GetImplementedInterfaces(class.raw())).map(objects)
    }

    /// The fields that a class declares, in the order that a heap walk numbers them.
    pub fn fields(self, class: Object) -> Result<Vec<DeclaredField>> {
        let describe = |id| {
            let (mut name, mut descriptor, mut modifiers) = (null_mut(), null_mut(), 0);
            call!(self, GetFieldModifiers(class.raw(), id, &mut modifiers))?;
            call!(self, GetFieldName(class.raw(), id, &mut name, &mut descriptor, null_mut()))?;
            // SAFETY: the call succeeded, so both strings are ours.
            let (name, descriptor) = unsafe { (self.take_text(name), self.take_text(descriptor)) };
            Ok(DeclaredField { id: FieldId(id), name, descriptor, is_static: modifiers & sys::access::STATIC != 0 })
        };
        list!(self, GetClassFields(class.raw()))?.into_iter().map(describe).collect()
    }

    pub fn methods(self, class: Object) -> Result<Vec<Method>> {
        list!(self, GetClassMethods(class.raw()))
    }

    /// A method's name and descriptor.
    pub fn method_name(self, method: Method) -> Result<(String, String)> {
        let (mut name, mut descriptor) = (null_mut(), null_mut());
        call!(self, GetMethodName(method.raw(), &mut name, &mut descriptor, null_mut()))?;
        // SAFETY: the call succeeded, so both strings are ours.
        Ok(unsafe { (self.take_text(name), self.take_text(descriptor)) })
    }

    /// The name of the class that declares a method.
    pub fn method_class_name(self, jni: Jni, method: Method) -> Result<String> {
        jni.scope(|| {
            let mut class = null_mut();
            call!(self, GetMethodDeclaringClass(method.raw(), &mut class))?;
            self.class_name(Object::new(class).ok_or(JvmError::Jni("GetMethodDeclaringClass"))?)
        })
    }

    pub fn method_modifiers(self, method: Method) -> Result<i32> {
        let mut modifiers = 0;
        call!(self, GetMethodModifiers(method.raw(), &mut modifiers)).map(|()| modifiers)
    }

    pub fn line_numbers(self, method: Method) -> Result<Vec<sys::LineNumber>> {
        list!(self, GetLineNumberTable(method.raw()))
    }

    pub fn bytecodes(self, method: Method) -> Result<Vec<u8>> {
        list!(self, GetBytecodes(method.raw()))
    }

    /// The slot and name of each variable that is set at a method's entry, from its debug information.
    pub fn parameter_names(self, method: Method) -> Result<Vec<(i32, String)>> {
        let named = |variable: sys::LocalVariable| {
            // SAFETY: each string of the table is ours, or null.
            let [name, ..] =
                [variable.name, variable.signature, variable.generic].map(|text| unsafe { self.take_text(text) });
            (variable.start == 0).then_some((variable.slot, name))
        };
        Ok(list!(self, GetLocalVariableTable(method.raw()))?.into_iter().filter_map(named).collect())
    }

    /// Sets or clears a breakpoint at a method's first instruction.
    pub fn break_at_entry(self, method: Method, enabled: bool) -> Result<()> {
        if enabled {
            call!(self, SetBreakpoint(method.raw(), 0))
        } else {
            call!(self, ClearBreakpoint(method.raw(), 0))
        }
    }

    pub fn object_size(self, object: Object) -> Result<u32> {
        let mut size = 0;
        call!(self, GetObjectSize(object.raw(), &mut size)).map(|()| size as u32)
    }

    pub fn tag(self, object: Object) -> Result<i64> {
        let mut tag = 0;
        call!(self, GetTag(object.raw(), &mut tag)).map(|()| tag)
    }

    pub fn set_tag(self, object: Object, tag: i64) -> Result<()> {
        call!(self, SetTag(object.raw(), tag))
    }

    /// Gives an object this tag unless it has one, and returns the tag that it has now. It fails if the object is gone.
    pub fn offer_tag(self, handle: &WeakHandle, tag: i64) -> Result<i64> {
        match self.tag(handle.object())? {
            0 => self.set_tag(handle.object(), tag).map(|()| tag),
            known => Ok(known),
        }
    }

    pub(super) fn handle_tag(self, handle: Handle) -> Result<i64> {
        let mut tag = 0;
        call!(self, GetTag(handle.0, &mut tag)).map(|()| tag)
    }

    pub fn set_handle_tag(self, handle: Handle, tag: i64) -> Result<()> {
        call!(self, SetTag(handle.0, tag))
    }

    /// The objects that have one of these tags and are still alive, each with its tag.
    pub fn objects_with_tags(self, tags: &[i64]) -> Result<Vec<(i64, Object)>> {
        let (mut count, mut found, mut found_tags) = (0, null_mut(), null_mut());
        call!(self, GetObjectsWithTags(tags.len() as i32, tags.as_ptr(), &mut count, &mut found, &mut found_tags))?;
        // SAFETY: the call succeeded, so both arrays are ours and have `count` items.
        let (found_tags, found) = unsafe { (self.take(found_tags, count), self.take(found, count)) };
        Ok(found_tags.into_iter().zip(found).filter_map(|(tag, raw)| Some((tag, Object::new(raw)?))).collect())
    }

    /// Stops the JVM, and reports every reference that can be reached from `start`, or else from the roots.
    ///
    /// # Safety
    /// The callbacks must take their user data for a `T`. They run on a thread of the JVM's, and must not call it.
    pub unsafe fn follow_references<T>(
        self,
        start: Option<Object>,
        callbacks: &HeapCallbacks,
        data: &mut T,
    ) -> Result<()> {
        let (start, data) = (start.map_or(null_mut(), Object::raw), ptr::from_mut(data).cast::<c_void>());
        call!(self, FollowReferences(0, null_mut(), start, callbacks, data))
    }

    /// # Safety
    /// `items` is null, or an allocation of this environment with `count` items that nobody else frees.
    unsafe fn take<T: Copy>(self, items: *mut T, count: i32) -> Vec<T> {
        if items.is_null() {
            return Vec::new();
        }
        // SAFETY: by this function's contract.
        let copy = unsafe { std::slice::from_raw_parts(items, count as usize) }.to_vec();
        let _ = call!(self, Deallocate(items.cast()));
        copy
    }

    /// # Safety
    /// `chars` is null, or a terminated string from this environment that nobody else frees.
    unsafe fn take_text(self, chars: *mut c_char) -> String {
        if chars.is_null() {
            return String::new();
        }
        // SAFETY: by this function's contract.
        let copy = heapabs_core::heap::decode_modified_utf8(unsafe { CStr::from_ptr(chars) }.to_bytes());
        let _ = call!(self, Deallocate(chars.cast()));
        copy
    }
}

fn objects(raw: Vec<jni_sys::jobject>) -> Vec<Object> {
    raw.into_iter().filter_map(Object::new).collect()
}

impl OwnedJvmti {
    /// Keeps the environment for the life of the JVM.
    pub fn keep(self) -> Jvmti {
        std::mem::ManuallyDrop::new(self).0
    }
}

impl std::ops::Deref for OwnedJvmti {
    type Target = Jvmti;

    fn deref(&self) -> &Jvmti {
        &self.0
    }
}

impl Drop for OwnedJvmti {
    fn drop(&mut self) {
        let _ = call!(self.0, DisposeEnvironment());
    }
}
