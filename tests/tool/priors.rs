//! `--train` and `-D`.

use std::os::unix::fs::MetadataExt;

use surprisal::{Options, Prior};

use crate::common;
use crate::sandbox::{Sandbox, sample};

fn id(dir: &Sandbox, name: &str) -> String {
    Prior::from_bytes(&dir.read(name)).unwrap().id().to_string()
}

#[test]
fn a_prior_shrinks_a_file_like_its_samples_and_is_needed_to_read_it() {
    let dir = Sandbox::new();
    dir.run("surprisal --train a -o p; echo other | surprisal --train -o q; surprisal a -o plain");
    assert_eq!(dir.run("surprisal -D p a; surprisal -dc -D p a.srp").stdout, sample());
    assert!(dir.read("a.srp").len() < dir.read("plain").len() / 2);
    let (p, q) = (id(&dir, "p"), id(&dir, "q"));
    dir.fails(1, "surprisal -t a.srp", &format!("needs prior {p}"));
    let wrong = dir.fails(1, "surprisal -t -D q a.srp", "-D").stderr;
    assert!(wrong.contains(&p) && wrong.contains(&q), "{wrong}");
    assert!(dir.run("surprisal -lv a.srp").text().contains(&p));
}

#[test]
fn samples_are_lines_or_whole_files_and_never_span_files() {
    let dir = Sandbox::new();
    dir.run("printf 'one\\ntwo' > x; printf 'three\\n' > y");
    for (flag, samples) in
        [("", &["one\n", "two", "three\n"][..]), ("--whole-files", &["one\ntwo", "three\n"])]
    {
        let prior = Prior::train(samples, &Options::messages()).unwrap();
        assert_eq!(dir.run(&format!("surprisal --train {flag} -c x y")).stdout, prior.as_bytes());
    }
}

#[test]
fn a_binary_file_without_newlines_trains() {
    let dir = Sandbox::new();
    let binary: Vec<u8> = common::noise(1000, 1).repeat(70).iter().map(|byte| byte | 0x80).collect();
    dir.write("binary", &binary);
    dir.write("piece", &binary[..500]);
    dir.run("surprisal --train binary -o p; surprisal -D p piece");
    assert!(dir.read("piece.srp").len() < 200);
}

#[test]
fn training_that_fails_writes_nothing() {
    let dir = Sandbox::new();
    dir.fails(1, "surprisal --train a missing -o p", "missing: ");
    dir.fails(1, "surprisal --train a . -o p", "is a directory");
    dir.fails(1, "surprisal --train -1 a -o p", "5 to 9");
    dir.fails(1, "surprisal --train -o p", "no samples");
    dir.fails(1, "surprisal --train -f a -o a", "same file");
    assert_eq!((dir.names(), dir.read("a")), (vec!["a".into()], sample()));
}

#[test]
fn a_prior_is_private_if_a_sample_file_is() {
    let dir = Sandbox::new();
    dir.run("umask 022; chmod 644 a; surprisal --train a -o p; chmod 640 a; surprisal --train a -o q");
    assert_eq!(["p", "q"].map(|name| dir.metadata(name).mode() & 0o777), [0o644, 0o600]);
}

#[test]
fn a_bad_prior_is_named_and_a_good_one_is_never_overwritten_or_removed() {
    let dir = Sandbox::new();
    dir.fails(1, "cp a p; surprisal -D p a", "p: invalid prior");
    dir.fails(1, "surprisal -f --train a -o p; cp p copy; surprisal -f -D p a -o p", "same file");
    dir.fails(2, "surprisal --rm -D p p", "is the prior");
    assert!(dir.exits(0, "surprisal -9 -D p a").stderr.contains("using the prior's level"));
    assert_eq!(dir.read("p"), dir.read("copy"));
}
