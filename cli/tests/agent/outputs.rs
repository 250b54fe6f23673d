//! An output that cannot be written is refused before the work starts.

use crate::support::*;

#[test]
fn every_command_that_writes_refuses_the_place_before_it_looks_at_its_input() {
    let folder = tempfile::tempdir().unwrap();
    // Had a command read this, it would complain of it instead.
    std::fs::write(folder.path().join("input"), "no dump").unwrap();
    std::fs::create_dir(folder.path().join("folder")).unwrap();
    let refuses = |command: &str, place: &str| {
        let mut heapabs = heapabs();
        heapabs.args(command.replace("PLACE", place).split(' ')).current_dir(&folder);
        assert_refused(&mut heapabs, &format!("cannot write {place} (choose another place with"));
    };
    let nobody_can_write = ["input/x", "/proc/x", &"x".repeat(300)];
    for command in
        ["abstract input", "report input", "export --format svg input", "merge input input", "check --suggest input"]
    {
        for place in nobody_can_write.into_iter().chain(["no/such/x", "folder", "new/"]) {
            refuses(&format!("{command} -o PLACE"), place);
        }
    }
    let program = any_java().start("Chain", &["1"]);
    let attach = format!("attach {} -o PLACE", program.pid());
    for command in
        [&attach, &format!("{attach} --every 1s"), "run -o PLACE -- echo started", "run --report PLACE -- echo started"]
    {
        nobody_can_write.iter().for_each(|place| refuses(command, place));
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    assert!(!program.attach_socket().exists());
}

#[test]
fn a_file_that_the_shell_has_opened_is_written_to_and_not_replaced() {
    let program = any_java().start("Chain", &["3"]);
    let file = program.folder().join("redirected");
    let redirected = std::fs::File::create(&file).unwrap();
    stdout(attach_to(&program).args(["-o", "/dev/fd/1"]).stdout(redirected));
    assert_eq!(count(&heapabs_core::Snapshot::load(file).unwrap(), "Chain$Link"), 3);
}
