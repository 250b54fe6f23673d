//! Systems that have no port yet. Every command that only reads files works on them.

use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::{Listed, Loaded};

fn unsupported() -> io::Error {
    io::Error::other("the agent runs only on Linux; take a dump with `jcmd PID GC.heap_dump FILE` and open that")
}

pub fn user_id() -> u32 {
    0
}

pub fn private_folder(_root: &Path, _folder: &Path) -> io::Result<PathBuf> {
    Err(unsupported())
}

pub fn private_temporary_folder(_parent: &Path, _prefix: &str) -> io::Result<tempfile::TempDir> {
    Err(unsupported())
}

pub fn check_loadable(_file: &Path) -> io::Result<()> {
    Err(unsupported())
}

pub fn run_in_foreground(_command: &mut Command) -> io::Result<u8> {
    Err(unsupported())
}

pub fn without_interruption<T>(work: impl FnOnce() -> T) -> T {
    work()
}

pub enum Jvm {}

impl Jvm {
    pub fn find(_pid: u32) -> Result<Jvm> {
        Err(unsupported().into())
    }

    pub fn list() -> Result<Vec<Listed>> {
        Err(unsupported().into())
    }

    pub fn is_starting(&self) -> bool {
        match *self {}
    }

    pub fn pid(&self) -> u32 {
        match *self {}
    }

    pub fn has_started(&self) -> bool {
        match *self {}
    }

    pub fn ensure_not_stopped(&self) -> Result<()> {
        match *self {}
    }

    pub fn is_running(&self) -> bool {
        match *self {}
    }

    pub fn own_root(&self) -> Option<&Path> {
        match *self {}
    }

    pub fn as_its_user<T>(&self, _work: impl FnOnce() -> Result<T>) -> Result<T> {
        match *self {}
    }

    pub fn load_agent(&self, _library: &Path, _options: &str) -> Result<Loaded> {
        match *self {}
    }
}
