//! Which files are read, made, replaced and removed.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::process::Stdio;

use crate::common;
use crate::sandbox::{Sandbox, sample};

#[test]
fn a_file_round_trips_and_both_inputs_are_kept() {
    let dir = Sandbox::new();
    dir.run("surprisal a; mv a original; surprisal -d a.srp");
    assert_eq!(dir.read("a"), sample());
    assert_eq!(dir.names(), ["a", "a.srp", "original"]);
}

#[test]
fn an_empty_file_round_trips_but_is_no_compressed_file() {
    let dir = Sandbox::new();
    dir.run(": > a; surprisal --rm a; surprisal -d --rm a.srp");
    assert_eq!(dir.read("a"), b"");
    dir.fails(1, "surprisal -d a -o out", "a: ");
    assert_eq!(dir.names(), ["a"]);
}

#[test]
fn output_gets_the_mode_and_times_of_the_input_both_ways() {
    let dir = Sandbox::new();
    for mode in [0o400, 0o640, 0o755] {
        dir.run(&format!("chmod {mode:o} a; touch -t 200102030405 a"));
        let modified = dir.metadata("a").mtime();
        for (script, name) in [("surprisal --rm a", "a.srp"), ("surprisal -d --rm a.srp", "a")] {
            dir.run(&format!("umask 077; {script}"));
            assert_eq!((dir.metadata(name).mode() & 0o7777, dir.metadata(name).mtime()), (mode, modified));
        }
    }
}

#[test]
fn the_set_user_id_bit_is_not_copied() {
    let dir = Sandbox::new();
    dir.run("chmod 4755 a; surprisal a");
    assert_eq!(dir.metadata("a.srp").mode() & 0o7777, 0o755);
}

#[test]
fn output_from_standard_input_follows_the_umask() {
    let dir = Sandbox::new();
    dir.run("chmod 600 a; umask 027; surprisal -o redirected < a; cat a | surprisal -o piped");
    assert_eq!(["redirected", "piped"].map(|name| dir.metadata(name).mode() & 0o777), [0o640; 2]);
}

#[test]
fn an_existing_output_is_replaced_only_by_force() {
    let dir = Sandbox::new();
    dir.write("a.srp", "old");
    dir.fails(1, "surprisal --rm a", "a.srp: already exists; use -f");
    assert_eq!(dir.read("a.srp"), b"old");
    assert_eq!(dir.run("surprisal -f a; surprisal -dc a.srp").stdout, sample());
}

#[test]
fn force_keeps_the_old_file_if_the_new_one_fails() {
    let dir = Sandbox::new();
    dir.fails(1, "surprisal -c a | head -c 200 > a.srp; surprisal -df --rm a.srp", "a.srp: ");
    assert_eq!(dir.read("a"), sample());
    assert_eq!(dir.names(), ["a", "a.srp"]);
}

#[test]
fn output_that_is_the_input_is_refused_under_any_name() {
    let dir = Sandbox::new();
    dir.run("ln a hard; ln -s a soft; ln a a.srp");
    for arguments in
        ["a -o a", "a -o ./a", "a -o hard", "a -o soft", "soft -o a", "a", "-o a < a", "-c a >> a"]
    {
        dir.fails(1, &format!("surprisal -f --rm {arguments}"), "is the same file as the input");
        assert_eq!(dir.read("a"), sample());
    }
}

#[test]
fn rm_keeps_an_input_whose_output_is_not_a_file_of_its_own() {
    let dir = Sandbox::new();
    dir.fails(2, "surprisal --rm -c a > out", "a: not removed");
    dir.fails(2, "mkfifo pipe; cat pipe > out & surprisal --rm a -o pipe", "a: not removed");
    dir.run("surprisal --rm -k a; surprisal -t --rm a.srp");
    assert_eq!(dir.names(), ["a", "a.srp", "out", "pipe"]);
}

#[test]
fn a_named_pipe_is_written_to_and_left_as_it_was() {
    let dir = Sandbox::new();
    let script = "chmod 600 a; mkfifo -m 666 pipe; surprisal -d < pipe & surprisal -f a -o pipe; wait $!";
    assert_eq!(dir.run(script).stdout, sample());
    assert!(dir.metadata("pipe").file_type().is_fifo());
    assert_eq!(dir.metadata("pipe").mode() & 0o777, 0o666);
}

#[test]
fn a_named_pipe_is_read_only_if_the_output_is_given_and_is_never_removed() {
    let dir = Sandbox::new();
    dir.fails(2, "mkfifo pipe; surprisal pipe", "not a regular file");
    dir.fails(2, "cat a > pipe & surprisal --rm pipe -o out", "pipe: not removed");
    assert_eq!(dir.run("surprisal -dc out").stdout, sample());
}

#[test]
fn a_link_is_followed_to_read_and_rm_takes_only_the_link() {
    let dir = Sandbox::new();
    assert_eq!(dir.run("ln -s a link; surprisal --rm link; surprisal -dc link.srp").stdout, sample());
    assert_eq!(dir.names(), ["a", "link.srp"]);
}

#[test]
fn a_link_is_written_through_only_if_the_user_named_it() {
    let dir = Sandbox::new();
    dir.run("echo precious > target; ln -s target a.srp; ln -s target named; surprisal -f a");
    assert_eq!(dir.read("target"), b"precious\n");
    dir.run("surprisal -f a -o named");
    assert!(dir.metadata("named").is_symlink());
    assert_eq!(dir.read("target"), dir.read("a.srp"));
    dir.fails(1, "ln -s nowhere dangling; surprisal a -o dangling", "already exists");
}

#[test]
fn a_name_that_is_derived_is_never_written_through() {
    for target in ["/dev/null", "/dev/stdout", "pipe", "directory", "nowhere"] {
        let dir = Sandbox::new();
        dir.run("mkfifo pipe; mkdir directory");
        for (flags, input, output) in [("-z", "a", "a.srp"), ("-d", "a.srp", "a")] {
            dir.fails(
                1,
                &format!("ln -s {target} {output}; surprisal {flags} {input}"),
                "already exists; use -f",
            );
            dir.run(&format!("surprisal -f --rm {flags} {input}"));
            assert!(dir.metadata(output).is_file());
        }
        assert_eq!(dir.read("a"), sample());
    }
}

#[test]
fn a_pipe_at_a_derived_name_is_neither_written_to_nor_replaced() {
    let dir = Sandbox::new();
    dir.fails(1, "mkfifo a.srp; exec 3<> a.srp; surprisal -f --rm a", "a.srp: is not a regular file");
    assert!(dir.metadata("a.srp").file_type().is_fifo());
}

#[test]
fn a_link_to_standard_output_means_the_descriptor() {
    let dir = Sandbox::new();
    dir.run("surprisal -c a > out; ln -s out link; surprisal a -o link >> out");
    assert_eq!(dir.run("surprisal -dc out").stdout, sample().repeat(2));
}

#[test]
fn files_with_the_wrong_suffix_are_skipped_with_a_warning() {
    let dir = Sandbox::new();
    dir.fails(2, "surprisal a; surprisal a.srp", "already has the .srp suffix");
    dir.fails(2, "cp a.srp b; surprisal -d b", "unknown suffix");
    dir.fails(2, "mv b .srp; surprisal -d .srp", "unknown suffix");
    assert_eq!(dir.exits(2, "surprisal -q a.srp").stderr, "");
    dir.run("surprisal -f a.srp");
    assert_eq!(dir.names(), [".srp", "a", "a.srp", "a.srp.srp"]);
}

#[test]
fn the_other_files_go_on_after_a_failure_and_an_error_outranks_a_warning() {
    let dir = Sandbox::new();
    let printed = dir.fails(1, "mkdir d; cp a b; surprisal a missing d b", "missing: No such file");
    assert!(printed.stderr.contains("d: is a directory"));
    assert_eq!(dir.names(), ["a", "a.srp", "b", "b.srp", "d"]);
    assert_eq!(dir.exits(1, "surprisal -qq missing").stderr, "");
}

#[test]
fn recursion_takes_the_regular_files_that_fit_the_mode_and_follows_no_link() {
    let dir = Sandbox::new();
    dir.run("mkdir -p d/e; cp a d/.x; cp a d/e/y; ln -s .. d/up; ln -s ../a d/link; mkfifo d/pipe");
    dir.run("surprisal a -o d/done.srp; surprisal -r --rm d");
    let files = || dir.run("find d -type f | LC_ALL=C sort").text().replace('\n', " ");
    assert_eq!(files(), "d/.x.srp d/done.srp d/e/y.srp ");
    dir.run("echo plain > d/plain; surprisal -dr --rm d");
    assert_eq!(files(), "d/.x d/done d/e/y d/plain ");
    assert_eq!((dir.read("d/e/y"), dir.names()), (sample(), vec!["a".into(), "d".into()]));
}

#[test]
fn recursion_follows_no_link_that_is_swapped_in_after_the_listing() {
    for swap in
        ["ln -sf ../../outside/2 d/e/2", "mv d/e gone; ln -s ../outside d/e", "rm d/e/2; mkfifo d/e/2"]
    {
        let (dir, first) = (Sandbox::new(), common::noise(2 << 20, 1));
        dir.run("mkdir -p d/e outside; cp a d/e/2; echo secret > outside/2");
        dir.write("d/e/1", &first);
        let mut command = dir.command("surprisal -1rc d");
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        // The first file does not fit in the pipe, so the tool waits there.
        let mut start = [0];
        child.stdout.as_mut().unwrap().read_exact(&mut start).unwrap();
        dir.run(swap);
        let output = child.wait_with_output().unwrap();
        assert!(surprisal::decompress(&[&start, &output.stdout[..]].concat()).unwrap() == first, "{swap}");
        assert!(String::from_utf8(output.stderr).unwrap().contains("d/e/2: is no longer the regular file"));
        assert_eq!(output.status.code(), Some(2));
    }
}

#[test]
fn recursion_starts_from_any_spelling_of_a_directory() {
    let dir = Sandbox::new();
    dir.run("mkdir -p d/e; mv a d/e; ln -s d link");
    for root in [".", "./", "d/", "d/.", "./d//e", "d/e/..", "link", "\"$PWD\""] {
        dir.run(&format!("surprisal -1r --rm {root}; test ! -e d/e/a; surprisal -dr --rm {root}"));
        assert_eq!(dir.read("d/e/a"), sample());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn zeros_become_holes_wherever_that_is_safe() {
    let (dir, gap) = (Sandbox::new(), vec![0; (1 << 20) + 77]);
    let data = [&gap[..], &sample(), &gap, b"x", &gap].concat();
    dir.write("disk", &data);
    dir.run("surprisal -1 --segment-size 100001 --rm disk");
    for (script, before, sparse) in [
        ("surprisal -d disk.srp", "", true),
        ("surprisal --recover disk.srp", "", true),
        ("{ printf head; surprisal -dc disk.srp; } > disk", "head", true),
        ("printf head > disk; surprisal -dc disk.srp >> disk", "head", false),
        ("cp a disk; surprisal -dc disk.srp 1<> disk", "", false),
        ("surprisal -d --no-sparse disk.srp", "", false),
    ] {
        dir.run(&format!("rm -f disk; {script}"));
        assert!(dir.read("disk") == [before.as_bytes(), &data].concat(), "{script}");
        assert_eq!(dir.metadata("disk").blocks() * 512 < 256 << 10, sparse, "{script}");
    }
}

#[test]
fn the_longest_name_that_fits_works_and_a_longer_one_loses_nothing() {
    let dir = Sandbox::new();
    let (fits, too_long) = ("n".repeat(251), "n".repeat(252));
    dir.run(&format!("mv a {fits}; surprisal --rm {fits}; surprisal -d --rm {fits}.srp"));
    dir.fails(1, &format!("mv {fits} {too_long}; surprisal --rm {too_long}"), "too long");
    assert_eq!((dir.read(&too_long), dir.names()), (sample(), vec![too_long]));
}

#[test]
#[cfg(target_os = "linux")]
fn names_need_not_be_utf8_and_cannot_steer_the_terminal() {
    let dir = Sandbox::new();
    let name = OsStr::from_bytes(b"x\xff\x1b[2J\n.txt");
    dir.write(name, sample());
    let printed = dir.exits(0, "surprisal -v --rm x*; surprisal -d x*");
    assert!(printed.stderr.starts_with(r"x\xff\u{1b}[2J\n.txt: "), "{}", printed.stderr);
    assert_eq!(dir.read(name), sample());
}

#[test]
fn an_output_that_cannot_be_made_is_named() {
    let dir = Sandbox::new();
    dir.fails(1, "surprisal a -o nowhere/out", "nowhere/out: No such file");
    dir.fails(1, "mkdir d; surprisal -f a -o d", "d: is a directory");
}
