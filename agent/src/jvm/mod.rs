//! All access to the JVM. The rest of the agent uses these wrappers and, outside callbacks, no `unsafe`.

mod constant_pools;
pub(crate) mod frames;
mod gauge;
mod hotspot;
mod jni;
mod jvmti;
pub(crate) mod sys;

use std::ffi::c_void;
use std::ptr::{self, NonNull};

use jni_sys::{JNI_OK, JNI_VERSION_1_8, JavaVM, jfieldID, jmethodID, jobject};

pub(crate) use constant_pools::ConstantPools;
pub(crate) use gauge::MemoryGauge;
pub(crate) use hotspot::HotSpot;
pub(crate) use jni::Jni;
pub(crate) use jvmti::{DeclaredField, Jvmti, OwnedJvmti};

/// A call into the JVM failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum JvmError {
    #[error("the JVM answered {0} with JVMTI error {1}")]
    Jvmti(&'static str, u32),
    #[error("the JNI call {0} failed, perhaps because the Java heap is full")]
    Jni(&'static str),
}

pub(crate) type Result<T> = std::result::Result<T, JvmError>;

/// A JNI local reference. It is valid on its thread until the enclosing [`Jni::scope`] or callback ends.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Object(NonNull<jni_sys::_jobject>);

impl Object {
    fn new(raw: jobject) -> Option<Object> {
        NonNull::new(raw).map(Object)
    }

    fn raw(self) -> jobject {
        self.0.as_ptr()
    }
}

/// A `jmethodID`. HotSpot never reuses one, and answers with an error once its class is unloaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub(crate) struct Method(usize);

impl Method {
    fn raw(self) -> jmethodID {
        ptr::with_exposed_provenance_mut(self.0)
    }
}

/// A `jfieldID`.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct FieldId(jfieldID);

/// The JVM that loaded the agent.
#[derive(Clone, Copy, Debug)]
#[repr(transparent)]
pub(crate) struct Vm(NonNull<JavaVM>);

// SAFETY: JNI specifies that a JavaVM may be used from any thread.
unsafe impl Send for Vm {}
// SAFETY: as above.
unsafe impl Sync for Vm {}

impl Vm {
    /// A new JVMTI environment, with its own tags, capabilities and events.
    pub fn new_jvmti(self) -> Result<OwnedJvmti> {
        self.environment(sys::VERSION).map(|env| OwnedJvmti(Jvmti(env.cast())))
    }

    /// A new JVMTI environment that can tag objects and walk the heap.
    pub fn new_tagging_jvmti(self) -> Result<OwnedJvmti> {
        let jvmti = self.new_jvmti()?;
        jvmti.add_capability(sys::Capability::TagObjects)?;
        Ok(jvmti)
    }

    /// The JNI environment of this thread.
    pub fn jni(self) -> Result<Jni> {
        self.environment(JNI_VERSION_1_8).map(|env| Jni(env.cast()))
    }

    /// The address of some code in the JVM's library.
    fn code_address(self) -> usize {
        // SAFETY: as in `environment`.
        unsafe { (**self.0.as_ptr()).v1_2.GetEnv as usize }
    }

    fn environment(self, version: i32) -> Result<NonNull<c_void>> {
        let (vm, mut env) = (self.0.as_ptr(), ptr::null_mut());
        // SAFETY: the pointer came from the JVM, which outlives us, and every JVM has the functions of JNI 1.2.
        let status = unsafe { ((**vm).v1_2.GetEnv)(vm, &mut env, version) };
        NonNull::new(env).filter(|_| status == JNI_OK).ok_or(JvmError::Jni("GetEnv"))
    }
}

/// A weak global reference, which is never deleted. It is no root, and so leaves no trace in a snapshot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeakObject(Object);

// SAFETY: JNI specifies that a weak global reference is valid in every thread.
unsafe impl Send for WeakObject {}
// SAFETY: as above.
unsafe impl Sync for WeakObject {}

/// A weak global reference with one owner, who gives it to [`Jni::delete_handle`].
#[derive(Debug)]
pub(crate) struct WeakHandle(WeakObject);

impl WeakHandle {
    /// For the functions of JVMTI, which answer with an error once the object is gone.
    fn object(&self) -> Object {
        self.0.0
    }
}
