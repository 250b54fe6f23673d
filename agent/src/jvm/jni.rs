//! JNI functions, with Rust types. None leaves an exception pending, but those that say that they throw.

use std::ffi::CStr;
use std::ptr::{NonNull, null_mut};

use jni_sys::{JNI_OK, JNIEnv, jmethodID, jobject, jvalue};

use super::{FieldId, JvmError, Method, Object, Result, Vm, WeakHandle, WeakObject};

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

    /// Announces many more local references, as `-Xcheck:jni` wants.
    pub fn reserve_locals(self) {
        let _ = checked!(self, EnsureLocalCapacity(MAX_RESERVATION as i32));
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

    /// It leaves alone an exception that is on its way to this thread, which may be the program's.
    pub fn weak_handle(self, object: Object) -> Result<WeakHandle> {
        let Some(weak) = Object::new(call!(self, NewWeakGlobalRef(object.raw()))) else {
            self.clear_exception();
            return Err(JvmError::Jni("NewWeakGlobalRef"));
        };
        Ok(WeakHandle(WeakObject(weak)))
    }

    pub fn is_cleared(self, handle: &WeakHandle) -> bool {
        call!(self, IsSameObject(handle.object().raw(), null_mut()))
    }

    pub fn delete_handle(self, handle: WeakHandle) {
        call!(self, DeleteWeakGlobalRef(handle.object().raw()));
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
        let field = self.base_field(thread, c"tid", c"J")?;
        Ok(call!(self, GetLongField(thread.raw(), field.0)))
    }

    /// A field of the topmost class below `Object` that `object` belongs to. A subclass may have one of the same name.
    pub fn base_field(self, object: Object, name: &CStr, descriptor: &CStr) -> Result<FieldId> {
        self.scope(|| {
            let ancestry: Vec<Object> =
                std::iter::successors(Some(self.class_of(object)?), |&class| self.superclass(class)).collect();
            let [.., base, _object_class] = ancestry[..] else { return Err(JvmError::Jni("GetSuperclass")) };
            checked!(self, GetFieldID(base.raw(), name.as_ptr(), descriptor.as_ptr())).map(FieldId)
        })
    }

    /// Calls a method that takes nothing.
    pub(super) fn call_static(self, class: Object, name: &CStr, descriptor: &CStr) -> Result<Object> {
        let method = checked!(self, GetStaticMethodID(class.raw(), name.as_ptr(), descriptor.as_ptr()))?;
        object!(self, CallStaticObjectMethodA(class.raw(), method, [].as_ptr()))
    }

    fn static_object(self, class: Object, name: &CStr, descriptor: &CStr) -> Result<Object> {
        let field = checked!(self, GetStaticFieldID(class.raw(), name.as_ptr(), descriptor.as_ptr()))?;
        object!(self, GetStaticObjectField(class.raw(), field))
    }

    /// The low bits of a global reference, which tell it from other kinds.
    pub(super) fn global_reference_bits(self, object: Object) -> Result<usize> {
        let global = object!(self, NewGlobalRef(object.raw()))?;
        call!(self, DeleteGlobalRef(global.raw()));
        Ok(global.raw().addr() % align_of::<usize>())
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

/// What a native method needs.
impl Jni {
    pub fn vm(self) -> Result<Vm> {
        let mut vm = null_mut();
        call!(self, GetJavaVM(&mut vm));
        NonNull::new(vm).map(Vm).ok_or(JvmError::Jni("GetJavaVM"))
    }

    /// The content of a `String`.
    pub fn text(self, string: Object) -> Result<String> {
        let length = call!(self, GetStringLength(string.raw()));
        let mut units = vec![0u16; length as usize];
        checked!(self, GetStringRegion(string.raw(), 0, length, units.as_mut_ptr()))?;
        Ok(String::from_utf16_lossy(&units))
    }

    /// The content of a `String` field, as [`Jni::base_field`] finds it.
    pub fn text_field(self, object: Object, name: &CStr) -> Result<String> {
        let string = self.object_field(object, self.base_field(object, name, c"Ljava/lang/String;")?);
        self.text(string.ok_or(JvmError::Jni("GetObjectField"))?)
    }

    /// A `String`, or else the JVM's `OutOfMemoryError` is pending.
    pub fn string_or_throw(self, text: &str) -> Option<Object> {
        let units: Vec<u16> = text.encode_utf16().collect();
        Object::new(call!(self, NewString(units.as_ptr(), units.len() as i32)))
    }

    /// Throws an exception of a JDK class with this message or, if that cannot be made, the error that says why.
    pub fn throw(self, class: &CStr, message: &str) {
        let made = || {
            let class = Object::new(call!(self, FindClass(class.as_ptr())))?;
            let (name, descriptor) = (c"<init>", c"(Ljava/lang/String;)V");
            let constructor = NonNull::new(call!(self, GetMethodID(class.raw(), name.as_ptr(), descriptor.as_ptr())))?;
            let arguments = [jvalue { l: self.string_or_throw(message)?.raw() }];
            Object::new(call!(self, NewObjectA(class.raw(), constructor.as_ptr(), arguments.as_ptr())))
        };
        if let Some(exception) = made() {
            call!(self, Throw(exception.raw()));
        }
    }
}

/// An object's method that takes nothing and returns a `long`. It is valid as long as the reference to the object.
pub(super) struct Getter {
    jni: Jni,
    object: Object,
    method: jmethodID,
}

impl Getter {
    pub fn new(jni: Jni, object: Object, name: &CStr) -> Result<Getter> {
        Ok(Getter { jni, object, method: jni.method(jni.class_of(object)?, name, c"()J")? })
    }

    pub fn get(&self) -> Result<i64> {
        checked!(self.jni, CallLongMethodA(self.object.raw(), self.method, [].as_ptr()))
    }
}

/// The JDK's `Unsafe`, which reads the fields that the JVM adds to objects and JNI does not know.
#[derive(Debug)]
pub(super) struct FieldReader {
    /// Its class keeps it alive.
    instance: WeakObject,
    get_long: Method,
}

impl FieldReader {
    pub fn new(jni: Jni, unsafe_class: Object, descriptor: &CStr) -> Result<FieldReader> {
        let instance = jni.weak(jni.static_object(unsafe_class, c"theUnsafe", descriptor)?)?;
        let get_long = jni.method(unsafe_class, c"getLong", c"(Ljava/lang/Object;J)J")?;
        Ok(FieldReader { instance, get_long: Method(get_long.expose_provenance()) })
    }

    /// `offset` is that of a 64-bit field which `object` has.
    pub fn long(&self, jni: Jni, object: Object, offset: usize) -> Result<i64> {
        let arguments = [jvalue { l: object.raw() }, jvalue { j: offset as i64 }];
        checked!(jni, CallLongMethodA(self.instance.0.raw(), self.get_long.raw(), arguments.as_ptr()))
    }
}
