//! JNI functions, with Rust types. None leaves an exception pending.

use std::ffi::CStr;
use std::ptr::{NonNull, null_mut};

use jni_sys::{JNI_OK, JNIEnv, jmethodID, jobject, jvalue};

use super::{FieldId, JvmError, Object, Result, WeakObject};

/// The JNI environment of the current thread.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Jni(pub(super) NonNull<JNIEnv>);

/// Calls a function with live references, and with ids and argument lists that fit the objects' classes.
macro_rules! call {
    ($jni:expr, $function:ident($($argument:expr),*)) => {{
        let env = $jni.0.as_ptr();
        // SAFETY: a `Jni` cannot leave its thread, and the arguments are as said above.
        unsafe { ((**env).v1_2.$function)(env, $($argument),*) }
    }};
}

/// The same, for a function that may throw.
macro_rules! checked {
    ($jni:expr, $function:ident($($argument:expr),*)) => {{
        let value = call!($jni, $function($($argument),*));
        if $jni.clear_exception() { Err(JvmError::Jni(stringify!($function))) } else { Ok(value) }
    }};
}

/// The same, for a function that returns a reference which is never null.
macro_rules! object {
    ($jni:expr, $function:ident($($argument:expr),*)) => {
        checked!($jni, $function($($argument),*))
            .and_then(|raw| Object::new(raw).ok_or(JvmError::Jni(stringify!($function))))
    };
}

/// The most local references that HotSpot lets one call ask for. A frame can hold more.
const MAX_RESERVATION: usize = 1 << 16;

impl Jni {
    /// Runs `work`, and then frees the local references that it made. It must return none of them.
    pub fn scope<T, E: From<JvmError>>(
        self,
        work: impl FnOnce() -> std::result::Result<T, E>,
    ) -> std::result::Result<T, E> {
        struct Frame(Jni);
        impl Drop for Frame {
            fn drop(&mut self) {
                call!(self.0, PopLocalFrame(null_mut()));
            }
        }
        if call!(self, PushLocalFrame(MAX_RESERVATION as i32)) != JNI_OK {
            self.clear_exception();
            return Err(JvmError::Jni("PushLocalFrame").into());
        }
        let _frame = Frame(self);
        work()
    }

    /// Announces local references, as `-Xcheck:jni` wants.
    pub(super) fn reserve_locals(self, count: usize) {
        let _ = checked!(self, EnsureLocalCapacity(count.min(MAX_RESERVATION) as i32));
    }

    fn clear_exception(self) -> bool {
        let pending = call!(self, ExceptionCheck());
        if pending {
            call!(self, ExceptionClear());
        }
        pending
    }

    /// Frees a local reference before its scope ends. It must not be used again.
    pub fn delete(self, object: Object) {
        call!(self, DeleteLocalRef(object.raw()));
    }

    pub fn weak(self, object: Object) -> Result<WeakObject> {
        object!(self, NewWeakGlobalRef(object.raw())).map(WeakObject)
    }

    pub fn class_of(self, object: Object) -> Result<Object> {
        object!(self, GetObjectClass(object.raw()))
    }

    pub fn superclass(self, class: Object) -> Option<Object> {
        Object::new(call!(self, GetSuperclass(class.raw())))
    }

    /// The value of a reference field that the class of `object` has.
    pub fn object_field(self, object: Object, field: FieldId) -> Option<Object> {
        Object::new(call!(self, GetObjectField(object.raw(), field.0)))
    }

    /// The id by which a heap walk names a thread. It is read from the field, since no Java code may run in an event.
    pub fn thread_id(self, thread: Object) -> Result<i64> {
        self.scope(|| {
            let ancestry: Vec<Object> =
                std::iter::successors(Some(self.class_of(thread)?), |&class| self.superclass(class)).collect();
            let [.., thread_class, _object_class] = ancestry[..] else { return Err(JvmError::Jni("GetSuperclass")) };
            let field = checked!(self, GetFieldID(thread_class.raw(), c"tid".as_ptr(), c"J".as_ptr()))?;
            Ok(call!(self, GetLongField(thread.raw(), field)))
        })
    }

    pub fn new_byte_array(self, length: u32) -> Result<Object> {
        object!(self, NewByteArray(length as i32))
    }

    /// An `Object[]` of nulls.
    pub fn new_object_array(self, length: u32) -> Result<Object> {
        let array_class = self.class_of(self.new_byte_array(0)?)?;
        let object_class = self.superclass(array_class).ok_or(JvmError::Jni("GetSuperclass"))?;
        object!(self, NewObjectArray(length as i32, object_class.raw(), null_mut()))
    }

    /// Stores into an array from [`Jni::new_object_array`].
    pub fn set_element(self, array: Object, index: u32, value: Object) -> Result<()> {
        checked!(self, SetObjectArrayElement(array.raw(), index as i32, value.raw()))
    }

    pub(super) fn new_thread(self, group: Option<Object>, name: &CStr) -> Result<Object> {
        let class = object!(self, FindClass(c"java/lang/Thread".as_ptr()))?;
        let constructor = self.method(class, c"<init>", c"(Ljava/lang/ThreadGroup;Ljava/lang/String;)V")?;
        let name = object!(self, NewStringUTF(name.as_ptr()))?;
        let arguments = [group.map_or(null_mut(), Object::raw), name.raw()].map(|l: jobject| jvalue { l });
        object!(self, NewObjectA(class.raw(), constructor, arguments.as_ptr()))
    }

    fn method(self, class: Object, name: &CStr, descriptor: &CStr) -> Result<jmethodID> {
        checked!(self, GetMethodID(class.raw(), name.as_ptr(), descriptor.as_ptr()))
    }
}

/// Reads how much of the Java heap is in use, without allocating in it.
pub(crate) struct MemoryGauge {
    jni: Jni,
    runtime: Object,
    total: jmethodID,
    free: jmethodID,
}

impl MemoryGauge {
    /// A gauge that is valid as long as a local reference made now.
    pub fn new(jni: Jni) -> Result<MemoryGauge> {
        let class = object!(jni, FindClass(c"java/lang/Runtime".as_ptr()))?;
        let (name, descriptor) = (c"getRuntime", c"()Ljava/lang/Runtime;");
        let getter = checked!(jni, GetStaticMethodID(class.raw(), name.as_ptr(), descriptor.as_ptr()))?;
        let runtime = object!(jni, CallStaticObjectMethodA(class.raw(), getter, [].as_ptr()))?;
        let (total, free) = (jni.method(class, c"totalMemory", c"()J")?, jni.method(class, c"freeMemory", c"()J")?);
        Ok(MemoryGauge { jni, runtime, total, free })
    }

    /// The bytes in use, garbage included.
    pub fn used(&self) -> Result<u64> {
        let read = |method| checked!(self.jni, CallLongMethodA(self.runtime.raw(), method, [].as_ptr()));
        let free = read(self.free)?;
        Ok((read(self.total)? - free).max(0) as u64)
    }
}
