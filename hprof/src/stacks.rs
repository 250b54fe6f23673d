//! The `FRAME` and `TRACE` records, which give each thread its stack.

use std::sync::Arc;

use heapabs_core::heap::{Frame, ObjectId, Thread};
use rustc_hash::FxHashMap;

use crate::DumpError;
use crate::names::Names;

/// HotSpot makes up this frame on top of the thread whose failed allocation caused the dump.
const OUT_OF_MEMORY: &str = "java.lang.OutOfMemoryError.<init>";

#[derive(Clone, Copy, Default)]
pub(crate) struct FrameRecord {
    pub class_serial: u32,
    pub method: u64,
    /// Not above 0 for a method that is native or has no line table.
    pub line: i32,
}

#[derive(Default)]
pub(crate) struct Stacks {
    frames: FxHashMap<u64, FrameRecord>,
    /// By serial number: the frames, innermost first.
    traces: FxHashMap<u32, Vec<u64>>,
    /// The name of each method so far, by its class's serial number and its name's id.
    methods: FxHashMap<(u32, u64), Arc<str>>,
}

impl Stacks {
    pub fn add_frame(&mut self, id: u64, frame: FrameRecord) {
        self.frames.insert(id, frame);
    }

    pub fn add_trace(&mut self, serial: u32, frames: Vec<u64>) {
        self.traces.insert(serial, frames);
    }

    /// The thread whose stack is the trace `serial`.
    pub fn thread(&mut self, object: ObjectId, serial: u32, names: &Names) -> Result<Thread, DumpError> {
        // A trace is one thread's. A corrupt dump could otherwise ask for any number of copies.
        let trace = self.traces.remove(&serial).unwrap_or_default();
        let frames: Vec<Frame> = trace.into_iter().map(|id| self.frame(id, names)).collect::<Result<_, _>>()?;
        let out_of_memory = frames.first().is_some_and(|top| &*top.method == OUT_OF_MEMORY);
        Ok(Thread { object, frames, partial: false, out_of_memory })
    }

    fn frame(&mut self, id: u64, names: &Names) -> Result<Frame, DumpError> {
        let FrameRecord { class_serial, method, line } = self.frames.get(&id).copied().unwrap_or_default();
        let mut copied_bytes = 0;
        let name = self.methods.entry((class_serial, method)).or_insert_with(|| {
            let name = names.method(class_serial, method);
            copied_bytes = name.len();
            name.into()
        });
        names.spend(copied_bytes)?;
        Ok(Frame { method: name.clone(), line: (line > 0).then_some(line as u32) })
    }
}
