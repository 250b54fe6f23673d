//! Windows.

mod console;
mod files;
mod process;

pub(super) use std::env::temp_dir as temporary_folder;

pub(super) use console::{is_interrupted, shield};
pub use console::{run_in_foreground, without_interruption};
pub use files::{
    NO_PLACE_REMEDY, agent_folders, check_loadable, for_jvm, is_device, matching_files, private_folder,
    private_temporary_folder, program,
};
pub(super) use process::process;
