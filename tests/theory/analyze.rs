//! `--analyze`, through the real binary.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::{Value, json};
use surprisal::{Options, compress};

use crate::common::{auto, noise, records, text};
use crate::*;

/// Runs `surprisal --analyze` in `directory`, with `input` on a pipe.
fn run(directory: &Path, args: &[impl AsRef<std::ffi::OsStr>], input: &[u8]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_surprisal"));
    command.current_dir(directory).arg("--analyze").args(args);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

fn stdout(output: Output) -> String {
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

fn report(input: &[u8]) -> Value {
    serde_json::from_str(&stdout(run(Path::new("."), &["--json"], input))).unwrap()
}

#[test]
fn a_markov_source_shows_its_entropies_and_true_sizes() {
    let data: Vec<u8> = sample_path(&[[0.6, 0.4], [0.1, 0.9]], 40_000, 61).iter().map(|&s| s as u8).collect();
    let report = report(&data);
    for (order, bits) in [0.7219, 0.5694, 0.5694, 0.5694].into_iter().enumerate() {
        ascending(&[bits - 0.02, report["entropy_by_order"][order].as_f64().unwrap(), bits + 0.02]);
    }
    assert_eq!(report["supported_by_order"], json!([true, true, true, true]));
    assert_eq!(report["codes"]["huffman"], json!({ "bits_per_byte": 1.0, "bytes": 5000 }));
    assert_eq!(report["sampled"], false);
    for level in 1..=9 {
        let size = compress(&data, Options::level(level).unwrap()).len();
        assert_eq!(report["levels"][level as usize - 1]["bytes"], size);
    }
    assert!(report["recommendation"]["level"].is_u64());
    let size = compress(&data, Options::lz(9).unwrap()).len();
    assert_eq!(
        (&report["lz"][3]["level"], &report["lz"][3]["bytes_range"]),
        (&json!(9), &json!([size, size]))
    );
}

#[test]
fn noise_supports_no_context_and_is_best_left_alone() {
    let report = report(&noise(20_000, 60));
    assert_eq!(report["supported_by_order"], json!([true, false, false, false]));
    assert_eq!(report["best_stride"]["stride"], 1);
    assert_eq!(report["recommendation"]["level"], Value::Null);
    assert_eq!((&report["choices"], &report["number_type"]), (&json!([]), &Value::Null));
}

#[test]
fn numbers_show_their_type_and_are_advised_as_such() {
    let wave = || (0..4000).map(|time| (f64::from(time) / 30.0).sin() * 20_000.0);
    let samples: Vec<u8> = wave().flat_map(|height| (height as i16).to_le_bytes()).collect();
    let prices: Vec<u8> = wave().flat_map(|height| (height.round() / 100.0).to_le_bytes()).collect();
    for (data, name) in [(samples, "i16"), (prices, "f64")] {
        let report = report(&data);
        assert_eq!(report["number_type"], name);
        assert!(report["choices"][2]["command"].as_str().unwrap().starts_with("surprisal --numbers -"));
    }
    assert_eq!(report(&text(8000, 62))["number_type"], Value::Null);
}

#[test]
fn auto_is_tried_at_further_levels_only_where_it_finds_records() {
    let data = records(45_000, 67);
    let found = report(&data);
    for (index, level) in [1, 3, 6].into_iter().enumerate() {
        assert_eq!(found["auto"][index]["bytes"], compress(&data, auto(level)).len());
    }
    let plain = report(&text(3000, 67));
    assert_eq!(plain["auto"].as_array().unwrap().len(), 1);
    assert!(!plain["choices"].to_string().contains("--auto"));
}

#[test]
#[ignore = "long"]
fn estimates_count_the_learning_that_a_small_sample_misses() {
    // So many words that a small sample sees most of them once or twice, and the whole input ten times.
    let (letters, mut rng) = (noise(14_000 * 10, 63), Rng(63));
    let word = |_| letters[10 * rng.below(14_000)..][..10].iter().map(|byte| b'a' + byte % 26);
    let data: Vec<u8> = (0..140_000).flat_map(word).collect();
    let report = report(&data);
    assert_eq!(report["levels"][4]["bytes"], compress(&data, Options::level(5).unwrap()).len());
    for (trial, options) in [(&report["levels"][5], Options::level(6)), (&report["lz"][3], Options::lz(9))] {
        let truth = compress(&data, options.unwrap()).len() as f64;
        assert!(trial["sample_bytes"].as_u64().unwrap() < data.len() as u64);
        ascending(&[0.9 * truth, trial["bytes"].as_f64().unwrap(), 1.1 * truth]);
        assert!(trial["bytes_range"][0].as_u64() < trial["bytes_range"][1].as_u64());
    }
}

#[test]
fn estimates_count_a_repeat_that_lies_between_the_samples() {
    // The copy is too far back for level 5, which guides the higher levels.
    let data = noise(3_200_000, 65).repeat(2);
    let report = report(&data);
    assert!(report["levels"][4]["bytes"].as_u64().unwrap() > data.len() as u64);
    for (trial, options) in [(&report["levels"][5], Options::level(6)), (&report["lz"][3], Options::lz(9))] {
        let truth = compress(&data, options.unwrap()).len() as f64;
        ascending(&[0.9 * truth, trial["bytes"].as_f64().unwrap(), 1.1 * truth, 0.6 * data.len() as f64]);
        let [low, high] = [0, 1].map(|end| trial["bytes_range"][end].as_f64().unwrap());
        ascending(&[low, truth, high]);
        for speed in ["compress_bytes_per_second", "decompress_bytes_per_second"] {
            let [low, high] = [0, 1].map(|end| trial[format!("{speed}_range")][end].as_f64().unwrap());
            ascending(&[1.0, low, trial[speed].as_f64().unwrap(), high]);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn each_advised_command_can_be_pasted_and_writes_what_was_promised() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let directory = tempfile::tempdir().unwrap();
    for name in [&b"-it's $(a) *"[..], b"a\n1\xff'\\"].map(OsStr::from_bytes) {
        fs::write(directory.path().join(name), text(3000, 64)).unwrap();
        let report = stdout(run(directory.path(), &[OsStr::new("--json"), OsStr::new("--"), name], b""));
        let report: Value = serde_json::from_str(&report).unwrap();
        for (index, aim) in ["fast", "balanced", "smallest"].into_iter().enumerate() {
            let choice = &report["choices"][index];
            let script =
                format!("surprisal() {{ \"$0\" \"$@\"; }}; {} -c", choice["command"].as_str().unwrap());
            let mut shell = Command::new("bash");
            shell.current_dir(&directory).args(["-c", &script, env!("CARGO_BIN_EXE_surprisal")]);
            let written = shell.output().unwrap().stdout.len();
            assert_eq!((&choice["aim"], &choice["bytes"]), (&json!(aim), &json!(written)), "{script}");
        }
    }
}

#[cfg(unix)]
#[test]
fn analyzing_and_listing_follow_no_link_that_is_swapped_in() {
    let empty = compress(b"", Options::default());
    for (mode, suffix, content) in [("--analyze", "", &b""[..]), ("-l", ".srp", &empty)] {
        let directory = tempfile::tempdir().unwrap();
        let path = |name: &str| directory.path().join(format!("{name}{suffix}"));
        // The reports on these do not fit in a pipe, so the tool waits before the last file.
        (0..600).for_each(|number| fs::write(path(&format!("{number:0240}")), content).unwrap());
        fs::write(path("last"), content).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_surprisal"));
        command.args([mode, "-r"]).arg(directory.path()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        fs::remove_file(path("last")).unwrap();
        std::os::unix::fs::symlink(path(&"0".repeat(240)), path("last")).unwrap();
        let output = child.wait_with_output().unwrap();
        assert!(
            String::from_utf8(output.stderr).unwrap().contains("is no longer the regular file"),
            "{mode}"
        );
        assert!(!String::from_utf8(output.stdout).unwrap().contains("/last"), "{mode}");
    }
}

#[test]
fn records_show_their_stride() {
    let tagged: Vec<u8> =
        noise(5000, 60).iter().flat_map(|&byte| [byte % 4, 0x40 + byte / 64, byte]).collect();
    let mut level = 0;
    let climb = |&step: &u8| {
        level += u32::from(step % 16);
        level.to_le_bytes()
    };
    let counters: Vec<u8> = noise(4000, 60).iter().flat_map(climb).collect();
    for (data, stride, delta) in [(tagged, 3, false), (counters, 4, true)] {
        let best = &report(&data)["best_stride"];
        assert_eq!((&best["stride"], &best["delta"]), (&json!(stride), &json!(delta)));
    }
}

#[test]
fn the_terminal_report_draws_the_profile_and_fits_80_columns() {
    let text = stdout(run(Path::new("."), &["-"], &[vec![0; 8192], noise(8192, 60)].concat()));
    assert!(text.contains(&format!("  4-6 ┤{}{}\n", " ".repeat(32), "█".repeat(32))), "{text}");
    // Half the bytes cost 4 bits and half 5.
    let halves: Vec<u8> =
        (0..1024).map(|i| if i % 2 == 0 { i / 2 % 8 } else { 8 + i / 2 % 16 } as u8).collect();
    let drawn = stdout(run(Path::new("."), &["-"], &halves));
    assert!(drawn.contains(&format!("  6-8 ┤\n  4-6 ┤{}\n", "▂".repeat(64))), "{drawn}");
    assert!(text.contains("too little data") && text.contains("measured on the whole input"));
    assert!(text.contains("for one thread, and leave out reading and writing"));
    assert!(text.lines().all(|line| line.chars().count() <= 80), "{text}");
}

#[test]
fn empty_and_tiny_inputs_give_numbers_in_every_form() {
    let directory = tempfile::tempdir().unwrap();
    for input in [&b""[..], b"a", b"abc"] {
        let report = report(input);
        close(report["entropy_by_order"][0].as_f64().unwrap(), (input.len().max(1) as f64).log2());
        assert_eq!(report["supported_by_order"], json!([false, false, false, false]));
        assert_eq!(report["recommendation"]["level"], Value::Null);
        let text = stdout(run(directory.path(), &["-f", "--plot", "plot.svg"], input));
        let svg = fs::read_to_string(directory.path().join("plot.svg")).unwrap();
        assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN") && !text.contains("NaN"));
    }
}

#[test]
fn a_large_input_is_sampled_alike_from_a_file_and_a_pipe() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("large");
    let mut file = File::create(&path).unwrap();
    file.seek(SeekFrom::Start(16 << 20)).unwrap();
    file.write_all(&b"ab".repeat(400_001)).unwrap();
    let from_file = stdout(run(directory.path(), &["--json", "large"], b""));
    let (from_file, from_pipe) =
        (serde_json::from_str::<Value>(&from_file).unwrap(), report(&fs::read(path).unwrap()));
    for field in ["bytes", "entropy_by_order", "entropy_sample_bytes", "level_sample_bytes", "profile"] {
        assert_eq!(from_file[field], from_pipe[field]);
    }
    assert_eq!((&from_file["sampled"], &from_file["bytes"]), (&json!(true), &json!((16 << 20) + 800_002)));
    assert_eq!(from_file["profile"][0]["bits_per_byte"], 0.0);
    close(from_file["profile"][63]["bits_per_byte"].as_f64().unwrap(), 1.0);
}

#[test]
fn a_range_allows_that_the_one_costly_piece_of_a_sample_has_no_like() {
    let directory = tempfile::tempdir().unwrap();
    let mut file = File::create(directory.path().join("sparse")).unwrap();
    file.write_all(&noise(100_000, 66)).unwrap();
    file.set_len(33 << 20).unwrap();
    let report = stdout(run(directory.path(), &["--json", "sparse"], b""));
    let range = &serde_json::from_str::<Value>(&report).unwrap()["levels"][0]["bytes_range"];
    // The zeros add little to the noise.
    ascending(&[range[0].as_f64().unwrap(), 120_000.0, range[1].as_f64().unwrap()]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_hostile_name_stays_text() {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    let directory = tempfile::tempdir().unwrap();
    let name = OsStr::from_bytes(b"<script>&\"\x1b[2J\n\xff\xef\xbf\xbf]]>");
    fs::write(directory.path().join(name), "data").unwrap();
    let text = stdout(run(directory.path(), &[name, OsStr::new("--plot=plot.svg")], b""));
    let shown = "<script>&\"\\u{1b}[2J\\n\\xff\u{ffff}]]>";
    assert!(text.starts_with(shown), "{text}");
    let svg = fs::read_to_string(directory.path().join("plot.svg")).unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains(['\x1b', '\u{ffff}']), "{svg}");
    let report = stdout(run(directory.path(), &[name, OsStr::new("--json")], b""));
    assert_eq!(serde_json::from_str::<Value>(&report).unwrap()["file"], shown);
}

#[test]
fn a_plot_never_takes_the_place_of_data() {
    let directory = tempfile::tempdir().unwrap();
    ["input", "other"].into_iter().for_each(|name| fs::write(directory.path().join(name), name).unwrap());
    let refused: [&[&str]; 5] = [
        &["input", "--plot", "other"],
        &["input", "-f", "--plot", "./input"],
        &["input", "other", "--plot", "new.svg"],
        &["missing", "--plot", "new.svg"],
        &["input", "--rm"],
    ];
    for args in refused {
        let output = run(directory.path(), args, b"");
        assert!(
            !output.status.success() && output.stdout.is_empty() && !output.stderr.is_empty(),
            "{args:?}"
        );
    }
    assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 2);
    for name in ["input", "other"] {
        assert_eq!(fs::read_to_string(directory.path().join(name)).unwrap(), name);
    }
}
