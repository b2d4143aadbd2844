//! Flags, their order, and the built-in manuals.

use surprisal::Options;

use crate::common::{self, level};
use crate::sandbox::{Sandbox, sample};

#[test]
fn every_level_writes_what_the_library_writes() {
    let dir = Sandbox::new();
    let presets = common::distinct_presets().map(|preset| (preset.to_string(), preset.into()));
    for (flag, options) in presets.chain([(String::new(), Options::default())]) {
        let compressed = dir.run(&format!("surprisal -c {flag} a")).stdout;
        assert!(compressed == surprisal::compress(&sample(), options), "{flag}");
    }
}

#[test]
fn the_last_level_and_the_last_direction_win() {
    let dir = Sandbox::new();
    let compress = |flags| dir.run(&format!("surprisal -c {flags} a")).stdout;
    for flags in ["-9 -1", "-1 -3 -1", "-3f1", "--best --fast", "--messages -1", "-d -z -1", "-T1 -T2 -1 -ff"]
    {
        assert!(compress(flags) == compress("-1"), "{flags}");
    }
    assert_eq!(dir.run("surprisal < a | surprisal -z -d").stdout, sample());
}

#[test]
fn a_level_of_several_digits_is_one_number_and_above_nine_means_nine() {
    let dir = Sandbox::new();
    let best = dir.run("surprisal -9c a").stdout;
    for (flags, number) in
        [("-c -19", 19), ("-12c", 12), ("-c10T1", 10), ("-1 -c -99999999999", 99999999999u64)]
    {
        let printed = dir.fails(0, &format!("surprisal {flags} a"), &format!("no level {number}; using -9"));
        assert!(printed.stdout == best, "{flags}");
    }
    assert!(dir.run("surprisal -cq22 a").stdout == best);
    assert!(dir.run("surprisal -c -19 -01 a").stdout == dir.run("surprisal -c1 a").stdout);
    // Values and names keep their digits, and `tar -I` passes the level along with -d.
    dir.run("surprisal -1T12 -M1234M -o19 a; surprisal -19 -d 19 -o./-12; surprisal -1 -- -12");
    assert_eq!(dir.names(), ["-12", "-12.srp", "19", "a"]);
}

#[test]
fn a_model_that_plain_decompression_refuses_comes_with_the_flag_that_it_needs() {
    let dir = Sandbox::new();
    dir.run("surprisal -5 --memory 1G -M max < a | surprisal -t");
    dir.run("surprisal -5q --memory 2G -c a");
    dir.fails(0, "surprisal -5 --memory 2G a", "will need --memory-limit 2G");
    dir.fails(1, "surprisal -t a.srp", "use --memory-limit 2G");
    for flags in ["--memory-limit 2G", "-M max", "--memory max --output-limit max"] {
        assert_eq!(dir.run(&format!("surprisal -dc {flags} a.srp")).stdout, sample());
    }
}

#[test]
fn the_help_explains_standard_input_and_sizes() {
    for flag in ["-h", "--help"] {
        let help = Sandbox::new().run(&format!("surprisal {flag}")).text().replace('\n', " ");
        assert!(help.contains("reads standard input") && help.contains("A SIZE is"), "{help}");
    }
}

#[test]
fn a_double_dash_ends_the_flags() {
    let dir = Sandbox::new();
    dir.run("mv a ./-d; surprisal -- -d");
    assert_eq!(dir.names(), ["-d", "-d.srp"]);
}

#[test]
fn bad_arguments_are_an_error_before_any_file_is_touched() {
    let dir = Sandbox::new();
    for (arguments, why) in [
        ("--nonsense a", "--nonsense"),
        ("'--a\rb' a", r"--a\rb"),
        ("-0 a", "-0"),
        ("-00 a", "-0"),
        ("a a -o out", "-o takes one input"),
        ("-r . -o out", "-o takes one input"),
        ("-c a -o out", "cannot be used with"),
        ("--memory 12Q a", "64M"),
        ("--memory 1K a", "--memory: "),
        ("--stride 0 a", "--stride: "),
        ("--segment-size 0 a", "--segment-size: "),
        ("--parity 101 a", "--parity: "),
        ("--range 0..1 -c a", "needs -d"),
        ("-d --range 0..1 a", "needs -c or -o"),
        ("-dc --range 2..1 a", "ends before it starts"),
        ("-d --keep-offsets a", "needs --recover"),
        ("--recover --rm a", "cannot be used with"),
        ("-d --range 0..1 --rm a -o out", "cannot be used with"),
        ("-d --ignore-trailing --rm a -o out", "cannot be used with"),
        ("--train a", "needs -o"),
        ("--json a", "-l"),
    ] {
        dir.fails(1, &format!("surprisal {arguments}"), why);
        assert_eq!(dir.names(), ["a"]);
    }
}

#[test]
fn model_parameters_reach_the_library() {
    let dir = Sandbox::new();
    for (flags, options) in [
        ("-1 --stride 4", level(1).stride(4).unwrap()),
        ("-2 --stride 2 --delta", level(2).stride(2).unwrap().delta(true)),
        ("-5 --memory 2M", level(5).memory(2 << 20).unwrap()),
        ("-1 --no-check", level(1).checks(false)),
    ] {
        let compressed = dir.run(&format!("surprisal -c {flags} a")).stdout;
        assert!(compressed == surprisal::compress(&sample(), options), "{flags}");
    }
}

#[test]
fn a_limit_that_is_met_names_the_flag_that_raises_it() {
    let dir = Sandbox::new();
    dir.write("noise", common::noise(200 << 10, 1));
    dir.run("surprisal -6 --rm a; surprisal -1 --rm noise");
    dir.fails(1, "surprisal -d --memory-limit 8M a.srp", "--memory-limit");
    dir.fails(1, "surprisal -d --memory 8M a.srp", "--memory-limit");
    dir.fails(1, "surprisal -d --output-limit 204799 noise.srp", "--output-limit");
    dir.fails(1, "surprisal -6 --memory-limit 8M", "--memory-limit");
    assert_eq!(dir.names(), ["a.srp", "noise.srp"]);
    dir.run("surprisal -d --memory-limit 64M --output-limit 200K a.srp noise.srp");
}

#[test]
fn verbose_gives_a_line_for_each_file_on_standard_error() {
    let printed = Sandbox::new().exits(0, "surprisal -v a; surprisal -tv a.srp; surprisal -vqt a.srp");
    let lines: Vec<_> = printed.stderr.lines().collect();
    assert!(lines.len() == 2 && printed.stdout.is_empty(), "{lines:?}");
    assert!(lines[0].starts_with("a: 2.9 KiB -> ") && lines[0].ends_with("a.srp"), "{lines:?}");
    assert!(lines[1].starts_with("a.srp: ") && lines[1].ends_with("OK"), "{lines:?}");
}

#[test]
fn the_manuals_cover_every_flag() {
    let dir = Sandbox::new();
    let help = dir.run("surprisal --help");
    let man = dir.run("surprisal --man").text().replace("\\-", "-");
    let completions =
        ["bash", "zsh", "fish"].map(|shell| dir.run(&format!("surprisal --completions {shell}")));
    assert!(help.text().contains("Examples:") && man.contains(".SH EXAMPLES"));
    let words = help.text().split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let flags: Vec<_> = words.filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() > 30);
    for flag in flags {
        assert!(man.contains(flag), "{flag} is not in the man page");
        assert!(include_str!("../../docs/tool.md").contains(flag), "{flag} is not in docs/tool.md");
        assert!(
            completions.iter().all(|script| script.text().contains(&flag[2..])),
            "{flag} is not completed"
        );
    }
    assert!(dir.run("surprisal -V").text().contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn lz_takes_its_level_and_its_window_from_the_usual_flags() {
    let dir = Sandbox::new();
    let wide = Options::lz(3).unwrap().memory(64 << 20);
    for (flags, options) in [
        ("--lz", Options::lz(3)),
        ("-1 --lz", Options::lz(1)),
        ("--lz -9", Options::lz(9)),
        ("--lz --memory 64M", wide),
    ] {
        assert_eq!(
            dir.run(&format!("surprisal {flags} < a")).stdout,
            surprisal::compress(&sample(), options.unwrap())
        );
    }
    assert_eq!(dir.run("surprisal --lz a; surprisal -dc --lz a.srp").stdout, sample());
    assert!(dir.run("surprisal -l a.srp").text().contains("8.0 MiB  lz "));
    dir.write("w", [&b"RIFF\0\0\0\0WAVEfmt "[..], &[0; 100]].concat());
    assert!(dir.run("surprisal --lz < w | surprisal -l").text().contains(" lz "));
    assert!(dir.run("surprisal < w | surprisal -l").text().contains(" numbers "));
    for flag in ["--messages", "--numbers", "--stride 2", "--delta", "-D a", "--train -o p"] {
        dir.fails(1, &format!("surprisal -c --lz {flag} a"), "cannot be used with");
    }
    dir.fails(1, "surprisal -c --lz -9 -M 32M a", "compressing needs");
}
