//! The golden files that the encoder wrote. To add one, add it here and run
//! `cargo test --test format -- --ignored`. A file that exists is never written again.
//!
//! The others were assembled from the specification, to reach rules that this encoder seldom or never uses. Their
//! listed content is what both decoders make of them. Any string is a valid range code, so in methods 2 to 10 their
//! coded blocks are random bytes.

use std::fs::{self, OpenOptions};
use std::io::Write;

use surprisal::{Encoder, Options, Prior, compress};

use crate::common::{arrays, flushed, level, lz, noise, numbers, reseal, segmented, text};
use crate::inputs::*;
use crate::manifest::{Outcome, path};

fn add(name: &str, prior: &str, bytes: &[u8], outcome: Result<Vec<u8>, &str>) {
    if !path(name).exists() {
        fs::write(path(name), bytes).unwrap();
        let mut manifest = OpenOptions::new().create(true).append(true).open(path("MANIFEST")).unwrap();
        writeln!(manifest, "{name} {prior} {}", Outcome::of(outcome).0).unwrap();
    }
}

/// A stream with a flush after each of `blocks`.
fn add_blocks(name: &str, prior: &str, blocks: &[Vec<u8>], options: Options) {
    let (stream, _) = flushed(blocks.iter().map(Vec::as_slice), options);
    add(&format!("{name}.srp"), prior, &stream, Ok(blocks.concat()));
}

fn lines(length: usize, seed: u64) -> Vec<Vec<u8>> {
    text(length, seed).split_inclusive(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect()
}

fn methods() {
    for method in 1..=10 {
        let options = if method == 10 { Options::messages() } else { level(method) };
        let name = |what: &str| format!("method{method}-{what}");
        let mut short = lines(1500, 1);
        short.extend([
            b"x".to_vec(),
            noise(40, 2),
            b"a\nb\nc\n".to_vec(),
            text(50, 3),
            text(50, 4),
            text(4096, 5),
        ]);
        add_blocks(&name("short"), "-", &short, options.clone());

        let stored = noise(4200, 6);
        let mut kinds =
            vec![text(5000, 7), stored.clone(), text(90, 8), samples(6001, 3, 2, 9), samples(99, 3, 2, 9)];
        kinds.extend([calls(5000, 10), image(9000, 200, 11), image(4500, 12, 12), vec![7; 5000]]);
        kinds.extend([stored[..2000].to_vec(), nearly_noise(4100, 13), text(200, 14)]);
        add_blocks(&name("kinds"), "-", &kinds, options.clone());

        let lanes = if method < 5 { collage(17_001, 15) } else { collage(131_101, 15) };
        add_blocks(&name("lanes"), "-", &[lanes, text(100, 15)], options.clone());

        let records: Vec<_> = samples(1500, 3, 2, 16).chunks(50).map(<[u8]>::to_vec).collect();
        add_blocks(&name("stride"), "-", &records, options.stride(6).unwrap().delta(true).checks(false));
    }
    for method in 1..=4 {
        let name = |what: &str| format!("method{method}-{what}");
        add_blocks(&name("steady"), "-", &[skewed(140_000, 60, 17)], level(method));
        add_blocks(&name("drifting"), "-", &[drifting(66_000, 300, 18)], level(method));
        add_blocks(&name("changing"), "-", &[skewed(66_000, 40, 19), drifting(5000, 999, 19)], level(method));
        add_blocks(
            &name("planes"),
            "-",
            &[samples(20_003, 2, 4, 20), samples(4500, 1, 1, 21)],
            level(method),
        );
    }
    // Every table is at its limit, and the history wraps around.
    let cramped = [collage(100_000, 22), noise(4200, 23), collage(45_000, 22)];
    add_blocks("method8-cramped", "-", &cramped, level(8).memory(1 << 20).unwrap());
}

fn method11() {
    let mut short = lines(1500, 60);
    short.extend([b"x".to_vec(), noise(40, 61), text(50, 62)]);
    add_blocks("method11-short", "-", &short, lz(3));
    add_blocks("method11-segments", "-", &[text(3000, 63)], lz(3).segment_size(1200).unwrap());
    let kinds =
        [text(4000, 64), samples(3000, 3, 2, 65), noise(1100, 66), image(3000, 200, 67), vec![7; 999]];
    for level in [1, 6, 9] {
        add_blocks(&format!("method11-level{level}"), "-", &kinds, lz(level));
    }
}

fn method12() {
    let kinds = [
        ("squares", 1, 4000),
        ("flags", 1, 9000),
        ("gaps", 1, 9000),
        ("twins", 2, 5000),
        ("grid", 2, 9000),
        ("labels", 3, 9000),
        ("clusters", 3, 6000),
        ("widened", 3, 3000),
        ("short weights", 3, 3000),
        ("minutes", 6, 16_000),
        ("short prices", 9, 16_000),
    ];
    for (name, level, length) in kinds {
        let array = arrays::named(name, length);
        let options = numbers(level).number_type(array.number_type.parse().unwrap());
        add_blocks(&format!("method12-{}", name.replace(' ', "-")), "-", &[array.bytes], options);
    }
    let sound = arrays::ringing(70).take(5000).flat_map(|level| (level as i16).to_be_bytes()).collect();
    add_blocks("method12-sound", "-", &[sound], numbers(9));
    let mixed = [text(900, 71), arrays::named("prices", 6000).bytes, noise(40, 72), text(900, 73)];
    add_blocks("method12-segments", "-", &mixed, numbers(3).segment_size(7400).unwrap());
}

fn container() {
    let content = text(8000, 30);
    add("empty.srp", "-", &compress(&[], level(6)), Ok(Vec::new()));
    add_blocks("segments-unchecked", "-", std::slice::from_ref(&content), segmented(3, 3000).checks(false));
    let frames = [
        compress(&content[..100], level(1)),
        compress(&[], level(9)),
        compress(&content[100..999], level(5)),
    ];
    add("frames.srp", "-", &frames.concat(), Ok(content[..999].to_vec()));

    let mut encoder = Encoder::with_options(Vec::new(), segmented(2, 2000).index(true).parity(20).unwrap());
    encoder.write_metadata(b"name=archive").unwrap();
    encoder.write_all(&content).unwrap();
    add("archive.srp", "-", &encoder.finish().unwrap(), Ok(content));
}

fn priors() {
    for (name, options) in [("messages", Options::messages()), ("level9", level(9))] {
        let file = format!("{name}.prior");
        if !path(&file).exists() {
            fs::write(path(&file), Prior::train(lines(4000, 40), &options).unwrap().as_bytes()).unwrap();
        }
        let prior = Prior::from_bytes(&fs::read(path(&file)).unwrap()).unwrap();
        let mut blocks = lines(600, 41);
        blocks.extend([nearly_noise(4100, 42), text(300, 43)]);
        let options = options.prior(prior.clone()).segment_size(4800).unwrap();
        add_blocks(&format!("prior-{name}"), &file, &blocks, options.clone());
        add(&format!("prior-{name}-missing.srp"), "-", &compress(b"hello", options), Err("prior"));

        let messages = [lines(99, 44).remove(0), Vec::new(), noise(30, 45), text(5000, 46)];
        for (message, what) in messages.into_iter().zip(["line", "empty", "noise", "long"]) {
            add(&format!("{name}-{what}.bare"), &file, &prior.compress(&message), Ok(message));
        }
        let mut damaged = prior.compress(b"a message");
        *damaged.last_mut().unwrap() ^= 1;
        add(&format!("{name}-damaged.bare"), &file, &damaged, Err("corrupt"));
    }
}

fn invalid() {
    const HEADER: usize = 10;
    let (stream, ends) = flushed([&text(200, 50)[..], &noise(20, 51), &noise(20, 52)], level(2));
    let bad = |name: &str, bytes: &[u8], class: &str| add(&format!("bad-{name}.srp"), "-", bytes, Err(class));
    let with_header = |at: usize, byte: u8| {
        let mut changed = stream.clone();
        changed[at] = byte;
        reseal(&mut changed[..HEADER]);
        changed
    };
    let flipped = |at: usize| [&stream[..at], &[stream[at] ^ 1], &stream[at + 1..]].concat();

    for (name, length) in
        [("nothing", 0), ("magic", 4), ("block", ends[0] - 9), ("edge", ends[2]), ("end", stream.len() - 1)]
    {
        bad(&format!("cut-{name}"), &stream[..length], "truncated");
    }
    bad("version", &with_header(4, 255), "unsupported");
    bad("method", &with_header(5, 255), "unsupported");
    bad("memory", &with_header(6, 0x10), "corrupt");
    bad("stride", &with_header(7, 33), "corrupt");
    for (name, at) in
        [("seal", HEADER - 1), ("payload", HEADER + 20), ("check", ends[0] - 1), ("length", ends[2] + 1)]
    {
        bad(name, &flipped(at), "corrupt");
    }
    bad("dropped", &[&stream[..ends[0]], &stream[ends[1]..]].concat(), "corrupt");
    bad("repeated", &[&stream[..ends[1]], &stream[ends[0]..]].concat(), "corrupt");
    bad("zeros", &[&stream[..ends[0]], &[0; 8]].concat(), "corrupt");
    bad("long-block", &[&stream[..HEADER], &[0x85, 0x80, 0x80, 0x10]].concat(), "corrupt");
    bad("trailing", &[&stream[..], b"junk"].concat(), "trailing");
}

#[test]
#[ignore = "writes to tests/golden"]
fn missing_golden_files_are_made() {
    methods();
    container();
    priors();
    invalid();
    method11();
    method12();
}
