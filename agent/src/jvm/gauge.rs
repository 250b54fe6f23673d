//! Reads how full the Java heap is, without allocating in it.

use super::jni::Getter;
use super::{HotSpot, Jni, JvmError, Jvmti, Result, Vm};

/// Enough for the objects that a walk makes the JVM allocate, in whole regions or pages of a small heap.
const HEADROOM: u64 = 4 << 20;

/// The methods of `java.lang.Runtime` that measure the heap. It is valid as long as a local reference made now.
pub(crate) struct MemoryGauge {
    total: Getter,
    free: Getter,
    /// What a heap that has run out may still call free, and the headroom.
    reserve: u64,
    max: u64,
}

impl MemoryGauge {
    pub fn new(vm: Vm, jvmti: Jvmti, jni: Jni) -> Result<MemoryGauge> {
        let class = jvmti.bootstrap_class(jni, "java.lang.Runtime")?.ok_or(JvmError::Jni("FindClass"))?;
        let runtime = jni.call_static(class, c"getRuntime", c"()Ljava/lang/Runtime;")?;
        let getter = |name| Getter::new(jni, runtime, name);
        let max = getter(c"maxMemory")?.get()? as u64;
        // Parallel cannot allocate in its survivor space, nor can Serial at times, nor Shenandoah in its reserve.
        let is_on = |flag| HotSpot::of(vm).is_some_and(|hotspot| hotspot.is_on(flag));
        let unusable = match () {
            () if is_on("UseG1GC") || is_on("UseZGC") => max / 64,
            () if is_on("UseParallelGC") => max / 8,
            () => max / 16,
        };
        let reserve = unusable + HEADROOM.min(max / 4);
        Ok(MemoryGauge { total: getter(c"totalMemory")?, free: getter(c"freeMemory")?, reserve, max })
    }

    /// The bytes in use, garbage included.
    pub fn used(&self) -> Result<u64> {
        let free = self.free.get()?;
        Ok((self.total.get()? - free).max(0) as u64)
    }

    /// The most bytes that may be in use while the JVM can surely allocate a few objects more.
    pub fn safe_limit(&self) -> u64 {
        self.max.saturating_sub(self.reserve)
    }

    pub fn has_room(&self) -> Result<bool> {
        Ok(self.used()? <= self.safe_limit())
    }
}
