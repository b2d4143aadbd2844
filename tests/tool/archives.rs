//! Files of several segments: threads, listing, ranges and recovery.

use serde_json::{Value, json};
use surprisal::SeekDecoder;

use crate::common;
use crate::sandbox::Sandbox;

const SEGMENT: usize = 64 << 10;
const COMPRESS: &str = "surprisal -1 --segment-size 64K";

/// A sandbox with `big`, of ten segments, and `big.srp`, made with `flags`.
fn archive(flags: &str) -> (Sandbox, Vec<u8>) {
    let (dir, data) = (Sandbox::new(), common::text(10 * SEGMENT, 2));
    dir.write("big", &data);
    dir.run(&format!("{COMPRESS} {flags} big"));
    (dir, data)
}

/// Zeroes some bytes in the middle of a segment of `big.srp`.
fn damage(dir: &Sandbox, segment: usize) {
    let mut bytes = dir.read("big.srp");
    let range = SeekDecoder::new(std::io::Cursor::new(&bytes)).unwrap().segments()[segment].compressed();
    bytes[range.start as usize + 1000..][..100].fill(0);
    dir.write("big.srp", bytes);
}

fn parse(json: &[u8]) -> Value {
    serde_json::from_slice(json).unwrap()
}

#[test]
fn the_bytes_are_the_same_for_any_number_of_threads_from_files_and_pipes() {
    let (dir, _) = archive("--parity 5");
    for threads in ["-T1", "-T3", "-T0", "-T8 -M 20M"] {
        dir.run(&format!("{COMPRESS} --parity 5 {threads} -c big | cmp - big.srp"));
        dir.run(&format!("cat big | {COMPRESS} --parity 5 {threads} | cmp - big.srp"));
        dir.run(&format!("cat big.srp | surprisal -d {threads} | cmp - big"));
    }
}

#[test]
fn a_listing_has_a_row_for_each_file_and_a_total() {
    let (dir, _) = archive("");
    let printed = dir.fails(1, "surprisal a; surprisal -l big.srp a a.srp", "a: not a surprisal stream");
    let rows: Vec<Vec<_>> = printed.text().lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows.len(), 4);
    assert_eq!(rows[1][2..4], ["640.0", "KiB"]);
    assert_eq!(rows[1][5..], ["10", "8.0", "MiB", "huffman", "-1", "big.srp"]);
    assert_eq!(rows[3][5..], ["11", "64.0", "MiB", "various", "(2", "files)"]);
    assert!(dir.run("surprisal -lv big.srp").text().contains("frame 1, index"));
}

#[test]
fn json_describes_each_frame_alike_from_a_file_and_from_a_pipe() {
    let (dir, data) = archive("--parity 5");
    dir.run("surprisal -2c --stride 2 --delta --no-check a >> big.srp; cp big.srp '\"odd\\'");
    let listed = parse(&dir.run("cat big.srp | surprisal -l --json '\"odd\\' -").stdout);
    assert_eq!([&listed[0]["file"], &listed[1]["file"]], ["\"odd\\", "-"]);
    for file in listed.as_array().unwrap() {
        assert_eq!(file["compressed_size"], dir.read("big.srp").len());
        assert_eq!(file["original_size"], data.len() + 3000);
        let frames = file["frames"].as_array().unwrap().iter();
        let keys = ["level", "segments", "stride", "delta", "checks", "index", "parity"];
        let found: Value = frames.map(|frame| json!(keys.map(|key| &frame[key]))).collect();
        assert_eq!(
            found,
            json!([[1, 10, null, false, true, true, true], [2, 1, 2, true, false, false, false]])
        );
    }
    assert_eq!(parse(&dir.exits(1, "surprisal -l --json missing").stdout), json!([]));
}

#[test]
fn a_range_is_exact_from_a_file_and_from_a_pipe() {
    let (dir, data) = archive("");
    let len = data.len();
    for (range, expected) in [
        ("0..1", 0..1),
        ("65535..129K", 65535..129 << 10),
        ("7..7", 7..7),
        ("600K..", 600 << 10..len),
        ("640K..1G", len..len),
    ] {
        for script in ["surprisal -dc --range $r big.srp", "cat big.srp | surprisal -d --range $r"] {
            assert!(
                dir.run(&format!("r={range}; {script}")).stdout == data[expected.clone()],
                "{range}: {script}"
            );
        }
    }
    dir.fails(1, "surprisal -dc --range 641K.. big.srp", "only 655360 bytes");
    dir.fails(1, "cat big.srp | surprisal -d --range 641K..", "only 655360 bytes");
}

#[test]
fn a_range_decodes_only_its_own_segments() {
    let (dir, data) = archive("");
    damage(&dir, 1);
    assert!(dir.run("surprisal -dc --range 128K..192K big.srp").stdout == data[2 * SEGMENT..3 * SEGMENT]);
    dir.fails(1, "surprisal -dc --range 127K..192K big.srp", "--recover");
}

#[test]
fn recovery_keeps_the_intact_segments_and_names_the_lost_range() {
    let (dir, data) = archive("");
    damage(&dir, 1);
    dir.fails(1, "rm big; surprisal -d big.srp", "--recover");
    dir.fails(1, "surprisal --recover -t big.srp", "65536..131072");
    assert_eq!(dir.names(), ["a", "big.srp"]);
    dir.fails(1, "surprisal --recover big.srp", "65536..131072");
    assert!(dir.read("big") == [&data[..SEGMENT], &data[2 * SEGMENT..]].concat());
}

#[test]
fn recovery_suggests_keeping_offsets_and_then_writes_zeros_for_what_is_lost() {
    let (dir, mut data) = archive("");
    for segment in [9, 1] {
        damage(&dir, segment);
        data[segment * SEGMENT..][..SEGMENT].fill(0);
    }
    dir.fails(1, "rm big; surprisal --recover -t big.srp", "add --keep-offsets");
    dir.fails(1, "surprisal --recover --keep-offsets --output-limit 639K big.srp", "--output-limit");
    let printed = dir.fails(1, "surprisal --recover --keep-offsets big.srp", "65536..131072");
    assert!(dir.read("big") == data && !printed.stderr.contains("--keep-offsets"));
    assert!(dir.exits(1, "cat big.srp | surprisal --recover --keep-offsets").stdout == data);
}

#[test]
fn recovery_of_a_padded_file_says_so_and_succeeds() {
    let (dir, data) = archive("");
    let script = "dd if=big.srp of=padded bs=10240 conv=sync 2> /dev/null; surprisal --recover -c padded";
    assert!(dir.fails(0, script, "zeros, which are padding").stdout == data);
}

#[test]
fn recovery_of_a_cut_file_gives_its_start_and_fails() {
    let (dir, data) = archive("");
    let saved = dir.fails(1, "head -c 200000 big.srp | surprisal --recover", "lost").stdout;
    assert!(saved.len() >= 3 * SEGMENT && data.starts_with(&saved));
}

#[test]
fn recovery_with_parity_gives_the_exact_data_and_succeeds() {
    let (dir, data) = archive("--parity 5%");
    assert!(dir.run("surprisal --recover -c big.srp").stdout == data);
    damage(&dir, 4);
    assert!(dir.exits(0, "surprisal -df --recover big.srp").stderr.contains("repaired"));
    assert!(dir.read("big") == data);
}

#[test]
fn recovering_nothing_replaces_nothing() {
    let dir = Sandbox::new();
    for script in ["cp a a.srp", "surprisal -c a | head -c 100 > a.srp"] {
        dir.fails(1, &format!("{script}; surprisal --recover -f a.srp"), "a.srp: ");
        assert_eq!(dir.read("a"), crate::sandbox::sample());
    }
}
