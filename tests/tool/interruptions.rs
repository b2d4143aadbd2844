//! Signals and failed writes leave nothing behind.

use std::fs;
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::common;
use crate::sandbox::{Sandbox, sample};

/// Starts `script` on an open pipe, and returns once it has made its unfinished file, with a path to that.
fn start(dir: &Sandbox, script: &str) -> (Child, PathBuf) {
    let mut child = dir.command(script).stdin(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let home = dir.path(".").canonicalize().unwrap();
    loop {
        let named = dir.names().into_iter().find(|name| name.starts_with(".surprisal-"));
        let open = fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten().flatten();
        let is_nameless =
            |path: &PathBuf| path.read_link().is_ok_and(|file| file.starts_with(&home) && !file.exists());
        let nameless = open.map(|entry| entry.path()).find(is_nameless);
        if let Some(path) = named.map(|name| dir.path(name)).or(nameless) {
            return (child, path);
        }
        assert_eq!(child.try_wait().unwrap(), None, "{script} ended early");
        std::thread::sleep(Duration::from_millis(1));
    }
}

/// Sends `signal` and returns the signal that the child died of.
fn kill(mut child: Child, signal: Signal) -> Option<i32> {
    // `wait` would close the pipe, and the child might finish first.
    let _pipe = child.stdin.take();
    kill_process(Pid::from_child(&child), signal).unwrap();
    child.wait().unwrap().signal()
}

/// Whether this process, and so its children, would ignore `name`, as under `nohup` or in the background.
fn is_ignored(dir: &Sandbox, name: &str) -> bool {
    dir.command(&format!("ulimit -c 0; kill -s {name} $$")).status().unwrap().success()
}

#[test]
fn a_signal_removes_the_unfinished_file_and_keeps_the_old_one() {
    let dir = Sandbox::new();
    for (name, signal) in [
        ("TERM", Signal::TERM),
        ("INT", Signal::INT),
        ("HUP", Signal::HUP),
        ("USR1", Signal::USR1),
        ("ALRM", Signal::ALARM),
        ("ABRT", Signal::ABORT),
    ] {
        if is_ignored(&dir, name) || (name == "HUP" && !cfg!(target_os = "linux")) {
            continue;
        }
        let (child, _) = start(&dir, "ulimit -c 0; exec surprisal -f -o a");
        assert_eq!(kill(child, signal), Some(signal.as_raw()));
        assert_eq!((dir.names(), dir.read("a")), (vec!["a".into()], sample()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn even_sigkill_leaves_nothing_where_a_file_can_be_nameless() {
    use rustix::fs::{Mode, OFlags};

    let dir = Sandbox::new();
    let can_be_nameless =
        rustix::fs::open(dir.path("."), OFlags::TMPFILE | OFlags::WRONLY, Mode::RUSR).is_ok();
    kill(start(&dir, "exec surprisal -o out").0, Signal::KILL);
    assert_eq!(dir.names() == ["a"], can_be_nameless);
}

#[test]
fn a_signal_still_ends_it_after_it_has_replaced_a_file() {
    let dir = Sandbox::new();
    dir.run("touch a.srp; mkfifo pipe");
    let child = dir.command("exec surprisal -f a pipe").spawn().unwrap();
    // This returns when the tool has gone on to its second input.
    let _writer = fs::File::options().write(true).open(dir.path("pipe")).unwrap();
    assert_eq!(kill(child, Signal::TERM), Some(Signal::TERM.as_raw()));
    assert_eq!(dir.run("surprisal -dc a.srp").stdout, sample());
}

#[test]
fn a_hang_up_stays_ignored_under_nohup() {
    let dir = Sandbox::new();
    let (child, _) = start(&dir, "trap '' HUP; exec surprisal -o out");
    kill_process(Pid::from_child(&child), Signal::HUP).unwrap();
    assert_eq!(kill(child, Signal::TERM), Some(Signal::TERM.as_raw()));
}

#[test]
fn unfinished_output_is_private_and_does_not_have_its_name() {
    let dir = Sandbox::new();
    // A hole costs no disk, and keeps the tool busy for as long as is needed.
    fs::File::create(dir.path("huge")).unwrap().set_len(1 << 36).unwrap();
    let (child, temporary) = start(&dir, "umask 0; chmod 666 huge; exec surprisal -2 -T1 huge");
    let (mode, names) = (temporary.metadata().unwrap().mode() & 0o777, dir.names());
    kill(child, Signal::TERM);
    assert_eq!((mode, names.contains(&"huge.srp".into())), (0o600, false));
}

#[test]
fn a_file_that_appears_meanwhile_is_not_overwritten() {
    let dir = Sandbox::new();
    let (mut child, _) = start(&dir, "exec surprisal -o out");
    dir.write("out", "someone else's");
    child.stdin.as_mut().unwrap().write_all(b"data").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(dir.read("out"), b"someone else's");
    assert_eq!(dir.names(), ["a", "out"]);
}

#[test]
fn a_failed_write_names_the_output_and_leaves_nothing_behind() {
    let dir = Sandbox::new();
    dir.write("noise", common::noise(300_000, 1));
    dir.run("surprisal -1 noise");
    for arguments in ["-1 noise", "-d noise.srp"] {
        dir.fails(
            1,
            &format!("ulimit -f 8; surprisal -f --rm {arguments} -o a"),
            "surprisal: a: File too large",
        );
        assert_eq!(dir.names(), ["a", "noise", "noise.srp"]);
        assert_eq!(dir.read("a"), sample());
    }
}
