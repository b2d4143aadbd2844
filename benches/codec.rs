//! Criterion benchmarks on data made here: `cargo bench`, or `cargo bench -- NAME` for one group.
//!
//! They show changes from one commit to the next. `benches/peers` compares with other compressors on real files.

use std::io::{self, Read, Write};
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput};
use surprisal::{Decoder, Encoder, Options, Preset, compress};

#[path = "../tests/common/mod.rs"]
mod common;

use common::{level, lz, numbers};

const MIB: usize = 1 << 20;

/// Times `encode`, and the decoding of what it returns, after checking that this gives back `data`.
fn both_ways(
    criterion: &mut Criterion,
    name: &str,
    data: &[u8],
    throughput: Throughput,
    encode: impl Fn() -> Vec<u8>,
) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(throughput);
    group.bench_function("encode", |bencher| bencher.iter(&encode));
    group.bench_function("decode", |bencher| {
        let (packed, mut out) = (encode(), Vec::new());
        Decoder::new(&packed[..]).read_to_end(&mut out).expect("the stream decodes");
        assert!(out == data, "{name} does not round-trip");
        bencher.iter(|| io::copy(&mut Decoder::new(&packed[..]), &mut io::sink()));
    });
}

fn one_frame(criterion: &mut Criterion, kind: &str, data: &[u8], presets: impl IntoIterator<Item = Preset>) {
    for preset in presets {
        let name = format!("{kind}/{}", common::label(preset).replace(' ', "-"));
        let bytes = Throughput::BytesDecimal(data.len() as u64);
        both_ways(criterion, &name, data, bytes, || compress(data, preset.into()));
    }
}

/// A megabyte of frames that each name a large model, but must not each pay for it.
fn tiny_frames(criterion: &mut Criterion, preset: &str, options: Options) {
    let content = b"aaaaaaaabbbbbbbbaaaaaaaabbbbbbbb";
    let count = MIB / compress(content, options.clone()).len();
    both_ways(
        criterion,
        &format!("tiny-frames/{preset}"),
        &content.repeat(count),
        Throughput::Elements(count as u64),
        || {
            let (mut encoder, mut frames) = (Encoder::with_options(Vec::new(), options.clone()), Vec::new());
            for _ in 0..count {
                encoder.write_all(content).and_then(|()| encoder.try_finish()).expect("a vector takes all");
                frames.extend(encoder.reset(Vec::new()));
            }
            frames
        },
    );
}

/// Log lines on one stream, flushed after each.
fn messages(criterion: &mut Criterion) {
    let line = |i: usize| {
        let (path, status) = (["cart", "search", "login"][i * i % 7 % 3], [200, 200, 404][i * i % 11 % 3]);
        format!(
            "{{\"time\":{},\"path\":\"/api/{path}/{}\",\"status\":{status}}}\n",
            1_700_000_000 + 3 * i,
            i * i % 997
        )
    };
    let lines: Vec<String> = (0..2000).map(line).collect();
    for (name, options) in [("messages/preset", Options::messages()), ("messages/level-1", level(1))] {
        both_ways(
            criterion,
            name,
            lines.concat().as_bytes(),
            Throughput::Elements(lines.len() as u64),
            || common::flushed(lines.iter().map(String::as_bytes), options.clone()).0,
        );
    }
}

fn main() {
    let second = Duration::from_secs(1);
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(second / 2)
        .measurement_time(2 * second)
        .configure_from_args();
    let text = common::text(MIB, 1);
    let plain = |level| Preset::new(None, Some(level)).expect("the levels are 1 to 9");
    one_frame(&mut criterion, "text", &text, common::distinct_presets());
    one_frame(&mut criterion, "1-KiB", &text[..1024], [plain(6)]);
    one_frame(&mut criterion, "noise", &common::noise(MIB, 2), [1, 3, 6, 9].map(plain));
    one_frame(&mut criterion, "repeats", &text[..MIB / 64].repeat(64), [6, 9].map(plain));
    for (preset, options) in [("level-9", level(9)), ("lz-6", lz(6)), ("numbers-3", numbers(3))] {
        tiny_frames(&mut criterion, preset, options);
    }
    messages(&mut criterion);
    criterion.final_summary();
}
