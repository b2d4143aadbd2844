//! `--numbers`, and the files that get it unasked.

use surprisal::compress;

use crate::common::{arrays, level, numbers};
use crate::sandbox::Sandbox;

/// A sandbox with an array of `f64` in the file `b`.
fn with_array() -> (Sandbox, Vec<u8>) {
    let (sandbox, array) = (Sandbox::new(), arrays::named("prices", 20_000).bytes);
    sandbox.write("b", &array);
    (sandbox, array)
}

#[test]
fn the_flag_takes_a_type_and_a_level_in_any_order() {
    let (sandbox, array) = with_array();
    for (flags, options) in [
        ("--numbers", numbers(3)),
        ("--numbers=i16be -9", numbers(9).number_type("i16be".parse().unwrap())),
        ("-1 --numbers=u8 --numbers", numbers(1)),
    ] {
        assert!(
            sandbox.run(&format!("surprisal -c {flags} b")).stdout == compress(&array, options),
            "{flags}"
        );
    }
    // tar passes the same flags both ways.
    sandbox.run("surprisal --numbers b; surprisal --numbers -dc b.srp | cmp - b");
    assert!(sandbox.run("surprisal -l b.srp").text().contains("16.0 MiB  numbers "));
    assert!(sandbox.run("surprisal -l --json b.srp").text().contains(r#""method": "numbers""#));
}

#[test]
fn an_unknown_type_and_flags_that_do_not_apply_are_errors() {
    let (sandbox, _) = with_array();
    sandbox.fails(1, "surprisal --numbers=f128 b", "unknown number type \"f128\": expected u8");
    for flag in ["--stride 8", "--delta", "--memory 1M"] {
        sandbox.fails(1, &format!("surprisal --numbers -2 {flag} b"), "does not go with --numbers");
    }
    for flag in ["--messages", "-D a", "--train -o p"] {
        sandbox.fails(1, &format!("surprisal --numbers {flag} b"), "cannot be used with");
    }
    assert_eq!(sandbox.names(), ["a", "b"]);
}

#[test]
fn files_of_numbers_get_it_unless_a_flag_chooses_the_model() {
    let (sandbox, array) = with_array();
    let heads: [(&[u8], _); 3] = [
        (b"\x93NUMPY\x01\0\x06\0{ }  \n", "a .npy file"),
        (b"RIFF\x24\x4e\0\0WAVEfmt ", "a WAV file"),
        (b"\x08\0\0\0\0\0\0\0{\"a\":{}}", "a safetensors file"),
    ];
    for (head, kind) in heads {
        let file = [head, &array].concat();
        sandbox.write("c", &file);
        for script in ["surprisal -cv c", "(head -c 3 c; sleep 0.05; tail -c +4 c) | surprisal -v"] {
            let printed = sandbox.fails(0, script, &format!("with --numbers for {kind}"));
            assert!(printed.stdout == compress(&file, numbers(3)), "{script}");
        }
        assert!(sandbox.run("surprisal -c -6 c").stdout == compress(&file, level(6)));
    }
    for flag in ["--stride 8", "--memory 1M", "--messages"] {
        assert!(!sandbox.run(&format!("surprisal -c {flag} c | surprisal -l")).text().contains("numbers"));
    }
    assert!(sandbox.run("surprisal -c --parity 5 --no-check c | surprisal -l").text().contains("numbers"));
}

#[test]
fn a_safetensors_header_may_go_on_with_any_white_space() {
    let sandbox = Sandbox::new();
    for space in *b" \t\n\r" {
        sandbox.write("b", [&b"\x09\0\0\0\0\0\0\0{"[..], &[space], b"\"a\":{}}"].concat());
        sandbox.fails(0, "surprisal -cv b", "with --numbers for a safetensors file");
    }
}

#[test]
fn other_files_keep_the_usual_default_even_beside_one_of_numbers() {
    let (sandbox, array) = with_array();
    for file in [&b""[..], b"RIFF", b"RIFF\0\0\0\0WEBPVP8 ", b"12345678{\"a\":1}", &array] {
        sandbox.write("b", file);
        sandbox.write("c", b"\x93NUMPY\x01\0");
        sandbox.run("surprisal -f c b");
        assert!(sandbox.read("b.srp") == compress(file, level(6)));
    }
}
