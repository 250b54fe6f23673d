//! `--open`, with a script in place of the system's launcher.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::time::Duration;

use heapabs_testkit::{Running, any_jdk};
use tempfile::TempDir;

use crate::{STORE, finish, heapabs};

fn with_launcher(command: &mut Command) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let launcher = folder.path().join("xdg-open");
    fs::write(&launcher, "#!/bin/sh\necho \"$1\" >\"${0%/*}/opened\"\n").unwrap();
    fs::set_permissions(launcher, fs::Permissions::from_mode(0o755)).unwrap();
    command.env("PATH", folder.path()).env("TMPDIR", folder.path());
    folder
}

/// The launcher's argument. It may still run when heapabs has gone on.
fn opened(folder: &TempDir) -> String {
    let looks = (0..6000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
    let mut lines = looks.filter_map(|_| fs::read_to_string(folder.path().join("opened")).ok());
    lines.find(|line| line.ends_with('\n')).expect("the launcher is started").trim_end().to_owned()
}

#[test]
fn the_browser_gets_the_whole_path_and_without_one_the_page_is_still_written() {
    let mut report = heapabs("report --open -o page.html", &STORE);
    let folder = with_launcher(&mut report);
    let [page, launcher] = ["page.html", "xdg-open"].map(|name| folder.path().canonicalize().unwrap().join(name));
    finish(report.current_dir(folder.path()), 0);
    assert_eq!(opened(&folder), page.to_str().unwrap());

    [&page, &launcher].iter().for_each(|file| fs::remove_file(file).unwrap());
    let [_, notes] = finish(&mut report, 0);
    assert!(notes.contains("cannot start a browser") && page.is_file(), "{notes}");
}

#[test]
fn the_servers_token_reaches_the_browser_in_a_private_file() {
    let mut serve = heapabs("serve --open", &STORE);
    let folder = with_launcher(&mut serve);
    let mut server = Running::spawn(any_jdk(), serve);
    let address = server.wait_for("http://127.0.0.1:");
    let page = opened(&folder);
    assert!(fs::read_to_string(&page).unwrap().contains(&format!("url={address}")));
    assert_eq!(fs::metadata(page).unwrap().permissions().mode() & 0o777, 0o600);
}
