//! Where `heapabs agent-path` unpacks the agent.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::support::*;

/// A folder with a `cache` and a `tmp` in it.
fn home() -> TempDir {
    let home = tempfile::tempdir().unwrap();
    ["cache", "tmp"].iter().for_each(|name| fs::create_dir(home.path().join(name)).unwrap());
    home
}

fn agent_path(home: &TempDir) -> Command {
    let mut command = heapabs();
    command.arg("agent-path").env("XDG_CACHE_HOME", home.path().join("cache")).env("TMPDIR", home.path().join("tmp"));
    command
}

#[track_caller]
fn assert_unpacks_under(mut command: Command, folder: &Path) -> PathBuf {
    let file = PathBuf::from(stdout(&mut command).trim_end());
    assert!(file.starts_with(folder.canonicalize().unwrap()), "{}", file.display());
    assert!(fs::read(&file).unwrap() == fs::read(library()).unwrap());
    file
}

#[test]
fn the_agent_is_private_reused_and_mended() {
    let home = home();
    let unpack = || assert_unpacks_under(agent_path(&home), &home.path().join("cache"));
    let file = unpack();
    assert_eq!(fs::metadata(file.parent().unwrap()).unwrap().mode() & 0o777, 0o700);
    let inode = fs::metadata(&file).unwrap().ino();
    assert_eq!(fs::metadata(unpack()).unwrap().ino(), inode);
    fs::write(&file, "damaged").unwrap();
    assert_eq!(unpack(), file);
}

#[test]
fn a_folder_that_others_could_change_is_passed_over() {
    let open = |path: PathBuf| {
        fs::create_dir_all(&path).unwrap();
        fs::set_permissions(path, Permissions::from_mode(0o777)).unwrap();
    };
    let spoilers: [&dyn Fn(&Path); 4] = [
        &|cache| open(cache.join("heapabs")),
        &|cache| open(cache.to_owned()),
        &|cache| symlink(cache, cache.join("heapabs")).unwrap(),
        &|cache| fs::write(cache.join("heapabs"), "a file").unwrap(),
    ];
    for spoil in spoilers {
        let home = home();
        spoil(&home.path().join("cache"));
        assert_unpacks_under(agent_path(&home), &home.path().join("tmp"));
    }
}

#[test]
#[ignore = "needs root"]
fn a_read_only_or_noexec_folder_gets_a_fallback_or_a_clear_message() {
    let home = home();
    for option in ["ro", "noexec"] {
        let script = format!("mount -t tmpfs -o {option} tmpfs \"$XDG_CACHE_HOME\"");
        assert_unpacks_under(after_mounting(&script, &agent_path(&home)), &home.path().join("tmp"));
    }
    let script = r#"
        for folder in /tmp /var/tmp /dev/shm; do
            if [ -d $folder ]; then mount --rbind $folder $folder; mount -o remount,bind,ro $folder; fi
        done
        mount -t tmpfs -o noexec tmpfs "$XDG_CACHE_HOME"
        mount -t tmpfs -o ro tmpfs "$TMPDIR""#;
    for expected in ["mounted noexec", "Read-only file system", "Set XDG_CACHE_HOME"] {
        assert_refused(&mut after_mounting(script, &agent_path(&home)), expected);
    }
}
