//! The tool as a filter, and on a terminal.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::io::ioctl_fionbio;
use rustix::process::Signal;
use rustix::pty::{self, OpenptFlags};
use surprisal::{Encoder, Options};

use crate::common;
use crate::sandbox::{Sandbox, sample};

/// Runs `script` with `$TTY` naming a new terminal. Returns its exit code and what the terminal received.
pub fn on_terminal(dir: &Sandbox, script: &str) -> (i32, String) {
    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&screen).and_then(|()| pty::unlockpt(&screen)).unwrap();
    let name = pty::ptsname(&screen, []).unwrap();
    let mut command = dir.command(&format!("exec 2> $TTY; trap 'printf :end: >&2' EXIT; {script}"));
    let mut child =
        command.env("TTY", OsStr::from_bytes(name.as_bytes())).env("TERM", "xterm").spawn().unwrap();
    let (mut screen, mut shown) = (File::from(screen), Vec::new());
    while !shown.ends_with(b":end:") {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    (child.wait().unwrap().code().unwrap(), String::from_utf8_lossy(&shown).replace(":end:", ""))
}

#[test]
fn it_is_a_filter_by_default_and_for_a_dash() {
    let dir = Sandbox::new();
    assert_eq!(dir.run("surprisal < a | surprisal -d").stdout, sample());
    assert_eq!(dir.run("cat a | surprisal - | surprisal -d - -o -").stdout, sample());
    assert_eq!(dir.names(), ["a"]);
}

#[test]
#[cfg(target_os = "linux")]
fn tar_can_use_it_with_compression_flags() {
    let dir = Sandbox::new();
    dir.run("f='surprisal -2 --stride 2'; tar -I \"$f\" -cf a.tar.srp a; rm a; tar -I \"$f\" -xf a.tar.srp");
    assert_eq!(dir.read("a"), sample());
}

#[test]
fn several_inputs_are_joined_on_standard_output() {
    let dir = Sandbox::new();
    let joined = dir.run("echo b > b; echo c | surprisal -c a - b | surprisal -d").stdout;
    assert_eq!(joined, [&sample()[..], b"c\nb\n"].concat());
}

#[test]
fn flushed_data_comes_out_before_the_input_ends() {
    let dir = Sandbox::new();
    for threads in [1, 2] {
        let mut command = dir.command(&format!("surprisal -d -T{threads}"));
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut encoder = Encoder::with_options(child.stdin.take().unwrap(), Options::messages());
        for message in [b"one", b"two"] {
            encoder.write_all(message).and_then(|()| encoder.flush()).unwrap();
            let mut received = [0; 3];
            child.stdout.as_mut().unwrap().read_exact(&mut received).unwrap();
            assert_eq!(&received, message);
        }
        drop(encoder.finish().unwrap());
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let dir = Sandbox::new();
    dir.write("noise", common::noise(1 << 20, 1));
    dir.run("surprisal -1 noise");
    for arguments in ["-1c noise noise", "-dc noise.srp"] {
        let mut command = dir.command(&format!("exec surprisal {arguments}"));
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.signal(), output.stderr), (Some(Signal::PIPE.as_raw()), vec![]));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn it_waits_for_streams_that_are_non_blocking() {
    let dir = Sandbox::new();
    dir.run("surprisal -1 a");
    for (arguments, input) in
        [("-1", "a"), ("-d", "a.srp"), ("--recover", "a.srp"), ("-l", "a.srp"), ("--help", "a")]
    {
        let ((stdin, mut feed), (mut drain, mut stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        ioctl_fionbio(&stdin, true).and_then(|()| ioctl_fionbio(&stdout, true)).unwrap();
        let filler = std::iter::from_fn(|| stdout.write(&[0; 4096]).ok()).sum();
        let mut child =
            dir.command(&format!("exec surprisal {arguments}")).stdin(stdin).stdout(stdout).spawn().unwrap();
        // It meets an empty input and then a full output, and sleeps at each unless it has failed.
        let stat = format!("/proc/{}/stat", child.id());
        let settle = || {
            while !std::fs::read_to_string(&stat)
                .is_ok_and(|s| s.contains("(surprisal) S") || s.contains(") Z"))
            {
                std::thread::yield_now();
            }
        };
        settle();
        feed.write_all(&dir.read(input)).unwrap();
        drop(feed);
        settle();
        let mut output = Vec::new();
        drain.read_to_end(&mut output).unwrap();
        assert!(child.wait().unwrap().success(), "{arguments}");
        assert!(
            output[filler..] == dir.run(&format!("surprisal {arguments} < {input}")).stdout,
            "{arguments}"
        );
    }
}

#[test]
fn a_standard_output_that_takes_no_writes_is_an_error() {
    let dir = Sandbox::new();
    dir.run("surprisal a");
    for arguments in ["-c a", "-dc a.srp", "-l a.srp", "--help", "--version", "--man"] {
        dir.fails(1, &format!("surprisal {arguments} 1< /dev/null"), "(stdout): Bad file descriptor");
        dir.fails(1, &format!("surprisal {arguments} >&-"), "(stdout): Bad file descriptor");
        // As Python and daemons open it.
        dir.run(&format!("surprisal {arguments} 1<> /dev/null"));
    }
}

#[test]
fn a_closed_standard_stream_is_an_error_only_if_it_is_used() {
    let dir = Sandbox::new();
    assert_eq!(dir.exits(1, "surprisal <&-").stdout, b"");
    dir.run("surprisal a <&- >&- 2>&-; surprisal -t a.srp <&- >&-");
}

#[test]
fn trailing_data_is_an_error_unless_it_is_accepted() {
    let dir = Sandbox::new();
    dir.run("surprisal --rm a; echo garbage >> a.srp");
    dir.fails(1, "surprisal -d --rm a.srp", "--ignore-trailing");
    assert_eq!(dir.fails(1, "surprisal -dcf a.srp", "--ignore-trailing").stdout, sample());
    assert_eq!(dir.names(), ["a.srp"]);
    assert_eq!(dir.run("surprisal -dc --ignore-trailing a.srp").stdout, sample());
}

#[test]
fn other_formats_are_named_and_only_dcf_copies_them() {
    let dir = Sandbox::new();
    let gzip = b"\x1f\x8b\x08\0\0\0\0\0\0\x03\x03\0\0\0\0\0\0\0\0\0";
    dir.write("g.srp", gzip);
    dir.fails(1, "surprisal -df g.srp", "gzip");
    dir.fails(1, "surprisal -tcf g.srp", "gzip");
    assert_eq!(dir.fails(1, "surprisal -dc a", "a: ").stdout, b"");
    let copied = dir.run("surprisal a; printf x > x; : > empty; surprisal -dcf a x empty a.srp g.srp").stdout;
    assert_eq!(copied, [&sample()[..], b"x", &sample(), gzip].concat());
}

#[test]
fn testing_writes_nothing_and_finds_a_cut_or_a_flipped_bit() {
    let dir = Sandbox::new();
    assert_eq!(dir.run("surprisal -1 --rm a; surprisal -t a.srp; surprisal -dt < a.srp").stdout, b"");
    let mut bytes = dir.read("a.srp");
    dir.write("cut", &bytes[..bytes.len() - 1]);
    bytes[500] ^= 1;
    dir.write("flipped", bytes);
    dir.fails(1, "surprisal -t cut", "cut: ");
    dir.fails(1, "surprisal -t flipped", "flipped: ");
    assert_eq!(dir.names(), ["a.srp", "cut", "flipped"]);
}

#[test]
fn compressed_data_stays_off_a_terminal_unless_forced() {
    let dir = Sandbox::new();
    for script in
        ["surprisal < a > $TTY", "surprisal -c a > $TTY", "surprisal a -o $TTY", "surprisal -d < $TTY"]
    {
        let (code, shown) = on_terminal(&dir, script);
        assert!(code == 1 && shown.contains("a terminal") && shown.lines().count() == 1, "{script}: {shown}");
    }
    let (code, shown) = on_terminal(&dir, "echo x | surprisal -f > $TTY");
    assert!(code == 0 && !shown.is_empty());
    assert_eq!(on_terminal(&dir, "echo x | surprisal | surprisal -d > $TTY").0, 0);
}

#[test]
fn a_terminal_sees_a_bar_with_speed_and_time_left_unless_quiet() {
    let dir = Sandbox::new();
    let (code, shown) = on_terminal(&dir, "surprisal a");
    assert!(code == 0 && shown.contains("B/s") && shown.contains(" left"), "{shown}");
    assert!(shown.ends_with("\x1b[2K"), "the bar is wiped: {shown:?}");
    assert_eq!(on_terminal(&dir, "surprisal -qf a"), (0, String::new()));
    assert_eq!(on_terminal(&dir, "surprisal -dc a.srp | cmp - a"), (0, String::new()));
}
