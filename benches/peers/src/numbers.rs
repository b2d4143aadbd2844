//! Arrays beside pco, audio beside the flac tool, and weights beside level 1. A file's extension is its type.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pco::standalone::{simple_compress, simple_decompress_into};
use surprisal::{NumberType, Options};

use crate::File;
use crate::compressors::surprisal;
use crate::measure::{Contender, Row, Score, print_table, race};
use crate::targets::{find, verdict};

const DETECTING: &str = "numbers-3, detecting";

/// A contender, its size at most on the mean and on every file, and its least speeds, all over pco's.
type Target = (&'static str, Option<[f64; 2]>, [f64; 2]);

const TARGETS: [Target; 3] = [
    ("numbers-3", Some([0.92, 1.05]), [2.0, 1.0]),
    (DETECTING, None, [1.5, 1.0]),
    ("numbers-9", Some([0.82, 1.01]), [0.15, 0.1]),
];

/// The values in a chunk of an array store.
const CHUNK: usize = 4096;

fn ours(level: u32, told: Option<NumberType>) -> Result<Contender<'static>> {
    let options = Options::numbers(level)?;
    Ok(surprisal(format!("numbers-{level}"), told.into_iter().fold(options, Options::number_type)))
}

fn pco_of<T: pco::data_types::Number + Pod>() -> (Contender<'static>, usize) {
    let contender = Contender::new(
        "pco",
        |data, out| Ok(out.write_all(&simple_compress::<T>(cast_slice(data), &Default::default())?)?),
        |packed, out| Ok(simple_decompress_into::<T>(packed, cast_slice_mut(out)).map(drop)?),
    );
    (contender, size_of::<T>())
}

/// pco with its defaults, and the width of the type, if it takes that.
fn pco(extension: &str) -> Option<(Contender<'static>, usize)> {
    Some(match extension {
        "u16" => pco_of::<u16>(),
        "i16" => pco_of::<i16>(),
        "u32" => pco_of::<u32>(),
        "i32" => pco_of::<i32>(),
        "u64" => pco_of::<u64>(),
        "i64" => pco_of::<i64>(),
        "f32" => pco_of::<f32>(),
        "f64" => pco_of::<f64>(),
        _ => return None,
    })
}

/// What the flac tool writes, given `input`, and how long it runs.
fn flac(arguments: &[&str], input: &[u8]) -> Result<(Vec<u8>, f64)> {
    let mut file = tempfile::NamedTempFile::new()?;
    file.write_all(input)?;
    let (mut command, start) = (Command::new("flac"), Instant::now());
    let output = command.arg("-s").args(arguments).arg(file.path()).stdin(Stdio::null()).output();
    let output = output.context("cannot run the flac tool, which WAV files are measured against")?;
    ensure!(output.status.success(), "flac failed: {}", output.stderr.escape_ascii());
    Ok((output.stdout, start.elapsed().as_secs_f64()))
}

/// One round of levels 3 and 9 and of flac. That writes no padding, and no MD5 sum, which would slow its decoding.
fn audio(wav: &[u8]) -> Result<Vec<Row>> {
    let mut rows = race(&mut [ours(3, None)?, ours(9, None)?], wav, 1)?;
    let (packed, encode_seconds) = flac(&["-8", "-c", "--no-md5-sum", "--no-padding"], wav)?;
    let (_, decode_seconds) = flac(&["-t"], &packed)?;
    rows.push((
        "flac-8".into(),
        Score { input: wav.len(), size: packed.len(), encode_seconds, decode_seconds, digest: 0 },
    ));
    Ok(rows)
}

/// Size, encoding speed and decoding speed, over the peer's.
fn ratios(rows: &[Row], name: &str, peer: &str) -> [f64; 3] {
    let [ours, theirs] = [name, peer].map(|name| find(rows, name).copied().unwrap_or_default());
    let speed = |way: usize| ours.speeds()[way] / theirs.speeds()[way];
    [ours.size as f64 / theirs.size as f64, speed(0), speed(1)]
}

fn at_most(what: &str, ratio: f64, most: f64) -> String {
    format!("{what} {ratio:.3}x (at most {most}x: {})", verdict(ratio <= most))
}

fn at_least(what: &str, ratio: f64, least: f64) -> String {
    format!("{what} {ratio:.2}x ({least}x: {})", verdict(ratio >= least))
}

/// The table of an array, and level 3's size over pco's when each chunk is compressed alone.
fn array(
    data: &[u8],
    told: NumberType,
    (peer, width): (Contender<'static>, usize),
    repeats: u32,
) -> Result<(Vec<Row>, f64)> {
    ensure!(data.len().is_multiple_of(width), "the last value is cut short");
    let mut detecting = ours(3, None)?;
    detecting.name = DETECTING.into();
    let mut contenders = [peer, ours(3, Some(told))?, detecting, ours(9, Some(told))?];
    let (rows, mut sizes) = (race(&mut contenders, data, repeats)?, [0.0; 2]);
    for chunk in data.chunks(CHUNK * width) {
        sizes
            .iter_mut()
            .zip(race(&mut contenders[..2], chunk, 1)?)
            .for_each(|(sum, row)| *sum += row.1.size as f64);
    }
    Ok((rows, sizes[1] / sizes[0]))
}

fn print_means(arrays: &[(Vec<Row>, f64)]) {
    let mean =
        |ratios: &[f64]| (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = |ratios: &[f64]| ratios.iter().copied().fold(0.0, f64::max);
    let all = |name, peer, at: usize| {
        arrays.iter().map(|array| ratios(&array.0, name, peer)[at]).collect::<Vec<_>>()
    };
    println!("\nOver pco, geometric means of {} arrays:", arrays.len());
    for (name, sizes, [encode, decode]) in TARGETS {
        let size = match (sizes, all(name, "pco", 0)) {
            (Some([most, each]), sizes) => {
                [at_most("size", mean(&sizes), most), at_most("worst", worst(&sizes), each)].join(", ")
            }
            (None, _) => at_most("size over numbers-3", mean(&all(name, "numbers-3", 0)), 1.02),
        };
        let speed = |way, at, least| at_least(way, mean(&all(name, "pco", at)), least);
        println!("  {name}: {size}, {}, {}", speed("encode", 1, encode), speed("decode", 2, decode));
    }
    let chunks: Vec<f64> = arrays.iter().map(|array| array.1).collect();
    println!(
        "  numbers-3, chunks of {CHUNK} values: size {:.3}x, {}",
        mean(&chunks),
        at_most("worst", worst(&chunks), 1.1)
    );
}

pub fn run(files: &[File], repeats: u32) -> Result<()> {
    let mut arrays = Vec::new();
    for (name, data) in files {
        let extension = Path::new(name).extension().and_then(|extension| extension.to_str()).unwrap_or("");
        if let Some(peer) = pco(extension) {
            let (rows, chunks) =
                array(data, extension.parse()?, peer, repeats).with_context(|| format!("on {name}"))?;
            print_table(name, &rows);
            arrays.push((rows, chunks));
        } else if extension == "wav" {
            let mut rows = audio(data)?;
            for _ in 1..repeats {
                for ((_, best), (_, score)) in rows.iter_mut().zip(audio(data)?) {
                    best.encode_seconds = best.encode_seconds.min(score.encode_seconds);
                    best.decode_seconds = best.decode_seconds.min(score.decode_seconds);
                }
            }
            print_table(name, &rows);
            let [size, _, decode] = ratios(&rows, "numbers-9", "flac-8");
            println!(
                "  numbers-9 / flac-8: {}, {}",
                at_most("size", size, 1.01),
                at_least("decode", decode, 0.5)
            );
        } else if matches!(extension, "f16" | "bf16" | "safetensors") {
            let rows = race(
                &mut [ours(3, None)?, ours(9, None)?, surprisal("level-1", Options::level(1)?)],
                data,
                repeats,
            )?;
            print_table(name, &rows);
            let [size, encode, decode] = ratios(&rows, "numbers-3", "level-1");
            let speeds = [at_least("encode", encode, 0.7), at_least("decode", decode, 0.7)].join(", ");
            println!("  numbers-3 / level-1: {}, {speeds}", at_most("size", size, 1.0));
        } else {
            println!("\n{name} is skipped: its extension names no type");
        }
    }
    if !arrays.is_empty() {
        print_means(&arrays);
    }
    Ok(())
}
