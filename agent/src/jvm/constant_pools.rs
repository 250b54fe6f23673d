//! Finds the array in which a class keeps its linked call sites and dynamic constants, which a walk is not told of.
//!
//! A heap dump calls it `<resolved_references>`. HotSpot holds it by a handle that is built like a JNI global
//! reference, and its tables for debuggers give the way there. The agent reads no object itself: JVMTI resolves the
//! handle, with whatever barrier the collector needs.

use std::ptr;

use super::hotspot::{HotSpot, read};
use super::jni::FieldReader;
use super::{Jni, Jvmti, Object, Result, Vm};

/// The way from a `Class` object to the handle, as offsets.
#[derive(Debug)]
pub(crate) struct ConstantPools {
    fields: FieldReader,
    klass: usize,
    pool: usize,
    pool_holder: usize,
    /// `None` on JDK 8, where the pool itself has the handle.
    cache: Option<usize>,
    handle: usize,
    /// The low bits by which this JVM knows a global reference.
    global_bits: usize,
}

/// A handle of HotSpot's own. It is valid while its class is loaded, and only JVMTI takes it.
#[derive(Clone, Copy)]
pub(crate) struct Handle(pub(super) jni_sys::jobject);

impl ConstantPools {
    /// `None` unless the JVM describes all of the way, and a handle that it describes alike leads where it should.
    /// `jvmti` can tag, and has no tags.
    pub fn find(vm: Vm, jvmti: Jvmti, jni: Jni) -> Result<Option<ConstantPools>> {
        let Some(hotspot) = HotSpot::of(vm) else { return Ok(None) };
        let (name, descriptor) = match jvmti.release()? {
            ..=8 => ("sun.misc.Unsafe", c"Lsun/misc/Unsafe;"),
            _ => ("jdk.internal.misc.Unsafe", c"Ljdk/internal/misc/Unsafe;"),
        };
        let Some(class) = jvmti.bootstrap_class(jni, name)? else { return Ok(None) };
        let Ok(fields) = FieldReader::new(jni, class, descriptor) else { return Ok(None) };
        let global_bits = jni.global_reference_bits(class)?;
        let offset = |owner, name, type_name| {
            hotspot.member(owner, name).filter(|member| member.type_name == type_name).map(|member| member.offset)
        };
        let describe = || {
            let (cache, handle) = match offset("ConstantPoolCache", "_resolved_references", "OopHandle") {
                Some(handle) => (Some(offset("ConstantPool", "_cache", "ConstantPoolCache*")?), handle),
                None => (None, offset("ConstantPool", "_resolved_references", "jobject")?),
            };
            let klass =
                hotspot.member("java_lang_Class", "_klass_offset").filter(|member| member.type_name == "int")?;
            Some(ConstantPools {
                fields,
                // SAFETY: it is a static `int`.
                klass: usize::try_from(unsafe { read::<i32>(klass.address) }).ok()?,
                pool: offset("InstanceKlass", "_constants", "ConstantPool*")?,
                pool_holder: offset("ConstantPool", "_pool_holder", "InstanceKlass*")?,
                cache,
                handle,
                global_bits,
            })
        };
        let Some(pools) = describe() else { return Ok(None) };
        let klass = pools.fields.long(jni, class, pools.klass)? as usize;
        let mirror = match (offset("Klass", "_java_mirror", "OopHandle"), offset("Klass", "_java_mirror", "oop")) {
            // SAFETY: this is a field of a loaded class's `Klass`.
            (Some(offset), _) if klass != 0 => unsafe { read(klass + offset) },
            (_, Some(offset)) if klass != 0 => klass + offset,
            _ => return Ok(None),
        };
        jvmti.set_tag(class, 1)?;
        Ok((jvmti.handle_tag(pools.as_handle(mirror)) == Ok(1)).then_some(pools))
    }

    /// The handle of a linked class that is no array, if it has the array.
    pub fn resolved_references(&self, jni: Jni, class: Object) -> Result<Option<Handle>> {
        let klass = self.fields.long(jni, class, self.klass)? as usize;
        if klass == 0 {
            return Ok(None);
        }
        // SAFETY: the reference to `class` keeps its loader's metaspace mapped. Redefining the class replaces the pool,
        // and may reuse the old one's memory, so a pointer is used only if the pool was still current after its reading.
        let handle = unsafe {
            let pool = read::<usize>(klass + self.pool);
            let field = |address: usize| {
                let value = read::<usize>(address);
                std::sync::atomic::fence(std::sync::atomic::Ordering::Acquire);
                (value != 0 && read::<usize>(klass + self.pool) == pool).then_some(value)
            };
            (pool != 0 && field(pool + self.pool_holder) == Some(klass))
                .then(|| self.cache.map_or(Some(pool), |cache| field(pool + cache)))
                .flatten()
                .and_then(|owner| field(owner + self.handle))
        };
        Ok(handle.map(|handle| self.as_handle(handle)))
    }

    fn as_handle(&self, address: usize) -> Handle {
        Handle(ptr::with_exposed_provenance_mut(address | self.global_bits))
    }
}
