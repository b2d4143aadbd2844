//! Few rights, no threads and little memory.

#![cfg(target_os = "linux")]

use crate::common;
use crate::pipes::on_terminal;
use crate::sandbox::{Sandbox, sample};

/// A sandbox that all may use, with a copy of the tool, and the words that run a command without root's rights.
fn unprivileged() -> (Sandbox, &'static str) {
    let dir = Sandbox::new();
    dir.run("cp \"$(command -v surprisal)\" tool; chmod 777 . tool; chmod 644 a");
    let is_root = rustix::process::geteuid().is_root();
    (dir, if is_root { "setpriv --reuid 65534 --regid 65534 --clear-groups" } else { "" })
}

#[test]
fn rm_works_in_a_directory_that_cannot_be_listed() {
    let (dir, user) = unprivileged();
    dir.run("mkdir box; mv a box; chmod 333 box");
    dir.run(&format!("{user} ./tool --rm box/a; test ! -e box/a; {user} ./tool -d --rm box/a.srp"));
    assert_eq!(dir.run("chmod 700 box; ls -A box").text(), "a\n");
    assert_eq!(dir.read("box/a"), sample());
}

#[test]
fn it_works_below_a_directory_that_cannot_be_entered() {
    let (dir, user) = unprivileged();
    dir.run("mkdir -m 777 shut shut/open; mv a tool shut/open");
    let work = format!("{user} ./tool a; {user} ./tool -df --rm a.srp -o a");
    dir.run(&format!("top=$PWD; trap 'chmod 700 $top/shut' EXIT; cd shut/open; chmod 0 ..; {work}"));
    assert_eq!(dir.read("shut/open/a"), sample());
}

#[test]
fn files_and_progress_need_no_thread() {
    let (dir, user) = unprivileged();
    let (alone, data) = (format!("{user} prlimit --nproc=1"), common::text(300_000, 1));
    assert!(!dir.command(&format!("{alone} sh -c ': & wait'")).output().unwrap().status.success());
    dir.write("big", &data);
    dir.run("chmod 644 big");
    for threads in ["-T1", "-T4"] {
        let tool = format!("{alone} ./tool -f -2 --segment-size 64K {threads}");
        let (code, shown) = on_terminal(&dir, &format!("{tool} big; {tool} -d big.srp"));
        assert!(code == 0 && shown.contains(" left") && !shown.contains("panic"), "{shown}");
        assert!(dir.read("big") == data);
    }
    assert_eq!(dir.names(), ["a", "big", "big.srp", "tool"]);
}

#[test]
fn running_out_of_memory_is_an_error_with_advice_that_works_and_leaves_nothing() {
    let dir = Sandbox::new();
    // The model's tables grow with the input, and this much needs them whole.
    dir.write("big", common::text(10_000, 1).repeat(300));
    dir.run("surprisal -9 big -o nine.srp");
    for arguments in ["-9 --rm big", "-9 -T1 big", "-d --rm nine.srp", "--recover nine.srp"] {
        let printed = dir.fails(1, &format!("ulimit -v 200000; surprisal {arguments}"), ": out of memory");
        assert!(printed.stderr.contains("a lower level or --memory"), "{}", printed.stderr);
        assert_eq!(dir.names(), ["a", "big", "nine.srp"]);
    }
    let printed =
        dir.fails(1, "head -c 1000000 big | (ulimit -v 100000; surprisal --analyze)", ": out of memory");
    assert!(printed.stderr.contains("allow it more"), "{}", printed.stderr);
    dir.run("ulimit -v 200000; surprisal -5 --memory 16M big; surprisal -t big.srp");
}

#[test]
fn the_tables_of_the_parity_code_may_be_refused_too() {
    let dir = Sandbox::new();
    dir.run("surprisal -1 --parity=5 a; printf damage | dd of=a.srp conv=notrunc status=none");
    for arguments in ["-1 --parity=5 -c a", "--recover -c a.srp"] {
        dir.fails(1, &format!("ulimit -d 8000; surprisal {arguments} >/dev/null"), ": out of memory");
    }
}

#[test]
fn parity_works_or_gives_an_error_under_any_limit_on_memory() {
    let dir = Sandbox::new();
    dir.write("big", common::noise(9 << 20, 1));
    dir.run("surprisal -1 --parity=100 big -o whole.srp");
    for arguments in ["-1 --parity=100 -c big", "--recover -c whole.srp"] {
        let succeeds = |mib: u32| {
            let line = format!("ulimit -d {}; surprisal {arguments} >/dev/null", mib << 10);
            let output = dir.command(&line).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() || said.contains(": out of memory"), "{mib} MiB: {said}");
            output.status.success()
        };
        assert!((10..200).step_by(5).position(succeeds).is_some_and(|failures| failures > 0));
    }
}
