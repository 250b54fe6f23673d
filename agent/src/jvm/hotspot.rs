//! The tables in which HotSpot describes its own structures to debuggers, and the flags that they lead to.

use std::ffi::{CStr, c_char};
use std::ptr;
use std::sync::OnceLock;

use super::Vm;
use crate::platform;

/// A field of one of HotSpot's C++ classes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    owner: &'static str,
    name: &'static str,
    pub type_name: &'static str,
    pub offset: usize,
    /// Where it is, if it is static.
    pub address: usize,
}

/// What HotSpot says of itself.
#[derive(Debug)]
pub(crate) struct HotSpot {
    members: Vec<Member>,
    /// The name of each `-XX` flag, and the address of its value.
    flags: Vec<(&'static str, usize)>,
}

/// # Safety
/// A `T` can be read at `address`.
pub(super) unsafe fn read<T>(address: usize) -> T {
    // SAFETY: by this function's contract.
    unsafe { ptr::with_exposed_provenance::<T>(address).read_volatile() }
}

/// # Safety
/// `address` holds null, or a pointer to a terminated string that stays.
unsafe fn read_text(address: usize) -> Option<&'static str> {
    // SAFETY: by this function's contract.
    unsafe {
        let text = read::<*const c_char>(address);
        (!text.is_null()).then(|| CStr::from_ptr(text).to_str().unwrap_or("?"))
    }
}

impl HotSpot {
    /// `None` for another JVM.
    pub fn of(vm: Vm) -> Option<&'static HotSpot> {
        static FOUND: OnceLock<Option<HotSpot>> = OnceLock::new();
        FOUND.get_or_init(|| HotSpot::read(vm)).as_ref()
    }

    fn read(vm: Vm) -> Option<HotSpot> {
        if !cfg!(target_pointer_width = "64") {
            return None;
        }
        // SAFETY: each of these variables is a pointer or a 64-bit number.
        let word = |name: &str| platform::symbol_beside(vm.code_address(), name).map(|at| unsafe { read::<usize>(at) });
        // A table ends with a row whose first column is null.
        let rows = |table: &str, first_column: &str| {
            let (start, stride) =
                (word(&format!("gHotSpotVM{table}s"))?, word(&format!("gHotSpotVM{table}EntryArrayStride"))?);
            let column = word(&format!("gHotSpotVM{table}Entry{first_column}Offset"))?;
            // SAFETY: the row is within the table, and the column holds a string constant.
            Some((start..).step_by(stride).map_while(move |row| Some((row, unsafe { read_text(row + column) }?))))
        };
        let [name, type_name, offset, address] = ["FieldName", "TypeString", "Offset", "Address"]
            .map(|column| word(&format!("gHotSpotVMStructEntry{column}Offset")));
        let (name, type_name, offset, address) = (name?, type_name?, offset?, address?);
        // SAFETY: the columns are where HotSpot says, and hold two string constants, a number and a pointer.
        let member = |(row, owner)| unsafe {
            let [name, type_name] = [name, type_name].map(|column| read_text(row + column).unwrap_or_default());
            Member { owner, name, type_name, offset: read(row + offset), address: read(row + address) }
        };
        let mut hotspot = HotSpot { members: rows("Struct", "TypeName")?.map(member).collect(), flags: Vec::new() };

        // The class has the second name on JDK 8.
        let (row, class) = rows("Type", "TypeName")?.find(|row| ["JVMFlag", "Flag"].contains(&row.1))?;
        let [table, count, name, value] =
            ["flags", "numFlags", "_name", "_addr"].map(|name| hotspot.member(class, name));
        let (table, count, name, value) = (table?.address, count?.address, name?.offset, value?.offset);
        let size = word("gHotSpotVMTypeEntrySizeOffset")?;
        // SAFETY: the table has `count` flags of this size, each with a constant name, or none, and a pointer.
        hotspot.flags = unsafe {
            let flags = (read::<usize>(table)..).step_by(read(row + size)).take(read(count));
            flags.filter_map(|flag| Some((read_text(flag + name)?, read(flag + value)))).collect()
        };
        Some(hotspot)
    }

    pub(super) fn member(&self, owner: &str, name: &str) -> Option<Member> {
        self.members.iter().find(|member| (member.owner, member.name) == (owner, name)).copied()
    }

    fn flag(&self, name: &str) -> Option<usize> {
        self.flags.iter().find(|flag| flag.0 == name && flag.1 != 0).map(|flag| flag.1)
    }

    /// Whether this JVM has the boolean flag, and it is on.
    pub fn is_on(&self, name: &str) -> bool {
        // SAFETY: every flag's value has a first byte.
        self.flag(name).is_some_and(|value| unsafe { read::<u8>(value) } != 0)
    }

    /// Whether `-XX:OnOutOfMemoryError` names a command.
    pub fn runs_command_on_out_of_memory(&self) -> bool {
        // SAFETY: the flag is a string, which cannot be changed once the JVM has started.
        self.flag("OnOutOfMemoryError")
            .and_then(|value| unsafe { read_text(value) })
            .is_some_and(|text| !text.is_empty())
    }
}
