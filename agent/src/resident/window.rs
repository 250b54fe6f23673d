//! Catches a thread at the entry of one of the program's methods, with the paper's randomised back-off.
//!
//! Method entry events force the interpreter, so they are on only for the moment that it takes to catch one.

use std::sync::atomic::{AtomicBool, Ordering};

use heapabs_core::Library;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::jvm::sys::{Event, access};
use crate::jvm::{self, Jni, Jvmti, Method};

/// The least likely method is caught at one entry in 2 to this power.
const MAX_BACK_OFF: u32 = 8;
/// A program that keeps making classes must not make the table grow for ever.
const MAX_METHODS: usize = 50_000;

pub(super) struct Window {
    open: AtomicBool,
    methods: Mutex<Methods>,
}

struct Methods {
    /// `None` for a method that is not the program's own.
    back_off: FxHashMap<Method, Option<u32>>,
    random: fastrand::Rng,
}

impl Window {
    pub fn new() -> Window {
        let methods = Methods { back_off: FxHashMap::default(), random: crate::store::random() };
        Window { open: AtomicBool::new(false), methods: Mutex::new(methods) }
    }

    pub fn open(&self, jvmti: Jvmti) -> jvm::Result<()> {
        jvmti.notify(Event::MethodEntry, true)?;
        self.open.store(true, Ordering::Release);
        Ok(())
    }

    /// Returns false if a thread was caught first. Its job is then on the way.
    pub fn close(&self, jvmti: Jvmti) -> jvm::Result<bool> {
        let was_open = self.open.swap(false, Ordering::AcqRel);
        jvmti.notify(Event::MethodEntry, false).map(|()| was_open)
    }

    /// Whether this entry is the one. At most one is, each time that the window is opened.
    pub fn catches(&self, jvmti: Jvmti, jni: Jni, method: Method, library: &Library) -> bool {
        if !self.open.load(Ordering::Acquire) {
            return false;
        }
        let known = self.methods.lock().back_off.get(&method).copied();
        let back_off = known.unwrap_or_else(|| is_programs(jvmti, jni, method, library).unwrap_or(false).then_some(0));
        let mut methods = self.methods.lock();
        if known.is_none() {
            if methods.back_off.len() >= MAX_METHODS {
                methods.back_off.clear();
            }
            methods.back_off.insert(method, back_off);
        }
        back_off.is_some_and(|power| methods.random.u32(..1 << power) == 0) && self.open.swap(false, Ordering::AcqRel)
    }

    /// Halves the chance of a method whose snapshot showed nothing new.
    pub fn back_off(&self, method: Method) {
        if let Some(Some(power)) = self.methods.lock().back_off.get_mut(&method) {
            *power = MAX_BACK_OFF.min(*power + 1);
        }
    }
}

/// Whether someone wrote this method, in Java, as part of the program.
fn is_programs(jvmti: Jvmti, jni: Jni, method: Method, library: &Library) -> jvm::Result<bool> {
    let class = jvmti.method_class_name(jni, method)?;
    let is_written = jvmti.method_modifiers(method)? & (access::NATIVE | access::BRIDGE) == 0;
    Ok(is_written && !library.contains(&class) && !class.ends_with("$$Lambda"))
}
