//! `Options::lz` beside zstd, both with checksums: on whole files, and on small, odd and far-apart inputs.

use std::cell::RefCell;
use std::io::{Read, Write};
use std::rc::Rc;

use anyhow::{Context, Result};
use surprisal::Options;

use crate::File;
use crate::compressors::{lz, surprisal, zstd};
use crate::measure::{Contender, Score, print_table, race, total};
use crate::targets::verdict;

/// A level, its peer's, and the least encoding and decoding speeds as multiples of the peer's.
const TARGETS: [(u32, i32, [f64; 2]); 4] =
    [(1, 1, [0.85, 1.2]), (3, 3, [0.85, 1.35]), (6, 9, [0.85, 1.35]), (9, 19, [0.85, 1.35])];
/// The most that any one file may be of the peer's size.
const WORST_FILE: f64 = 1.05;

#[derive(clap::Args)]
pub struct Args {
    /// A folder of files, or one file
    pub folder: std::path::PathBuf,
    /// The levels to run; 1, 3, 6 and 9 have a peer
    #[arg(long, value_delimiter = ',', default_value = "1,3,6,9", value_parser = clap::value_parser!(u32).range(1..=9))]
    levels: Vec<u32>,
    /// Print a table for each file as well
    #[arg(long)]
    per_file: bool,
    /// Instead, measure frames of 1 KiB, inputs that are hard to search, and far repeats
    #[arg(long)]
    odd: bool,
}

fn target(level: u32) -> Option<(i32, [f64; 2])> {
    TARGETS.iter().find(|target| target.0 == level).map(|target| (target.1, target.2))
}

pub fn run(args: &Args, files: &[File], repeats: u32) -> Result<()> {
    let all: Vec<u8> =
        if args.odd { files.iter().flat_map(|file| &file.1).copied().collect() } else { Vec::new() };
    for &level in &args.levels {
        if args.odd {
            println!("\nlz-{level}");
            small_frames(level, &all, repeats)?;
            hard_inputs(level, &all, repeats)?;
            far_repeats(level, &all, repeats)?;
        } else {
            whole_files(level, files, args.per_file, repeats)?;
        }
    }
    Ok(())
}

fn whole_files(level: u32, files: &[File], per_file: bool, repeats: u32) -> Result<()> {
    let mut contenders: Vec<_> =
        [lz(level)].into_iter().chain(target(level).map(|(peer, _)| zstd(peer))).collect();
    let mut tables = Vec::new();
    for (name, data) in files {
        tables.push(race(&mut contenders, data, repeats).with_context(|| format!("on {name}"))?);
        tables.last().into_iter().filter(|_| per_file).for_each(|rows| print_table(name, rows));
    }
    let rows = total(&tables);
    print_table(&format!("{} files, {} bytes", files.len(), rows[0].1.input), &rows);
    let Some((_, least)) = target(level) else { return Ok(()) };
    let size = |rows: &[(String, Score)]| rows[0].1.size as f64 / rows[1].1.size as f64;
    let worst = tables.iter().map(|rows| size(rows)).fold(0.0, f64::max);
    print!("  size {:.4}x (1x: {})", size(&rows), verdict(size(&rows) <= 1.0));
    print!(", worst file {worst:.3}x ({WORST_FILE}x: {})", verdict(worst <= WORST_FILE));
    for (i, way) in ["encode", "decode"].into_iter().enumerate() {
        let ratio = rows[0].1.speeds()[i] / rows[1].1.speeds()[i];
        print!(", {way} {ratio:.2}x ({}x: {})", least[i], verdict(ratio >= least[i]));
    }
    println!();
    Ok(())
}

/// Each KiB as a frame of its own, with a new encoder and decoder. zstd is told the size, which is its fastest way.
fn small_frames(level: u32, data: &[u8], repeats: u32) -> Result<()> {
    const KIB: usize = 1024;
    fn by_frame(
        encode: impl Fn(&[u8]) -> Result<Vec<u8>> + 'static,
        decode: impl Fn(&[u8], &mut [u8]) -> Result<()> + 'static,
    ) -> Contender<'static> {
        let sizes = Rc::new(RefCell::new(Vec::new()));
        let noted = Rc::clone(&sizes);
        let encode_all = move |data: &[u8], out: &mut Vec<u8>| {
            noted.borrow_mut().clear();
            data.chunks(KIB).try_for_each(|piece| {
                let frame = encode(piece)?;
                noted.borrow_mut().push(frame.len());
                Ok(out.write_all(&frame)?)
            })
        };
        Contender::new("frames of 1 KiB", encode_all, move |mut packed, out| {
            let mut frames = out.chunks_mut(KIB).zip(sizes.borrow().clone());
            frames.try_for_each(|(piece, size)| {
                decode(packed.split_off(..size).context("too few bytes")?, piece)
            })
        })
    }

    let Some((peer, _)) = target(level) else { return Ok(()) };
    let options = Options::lz(level)?;
    let mut contenders = [
        by_frame(
            move |piece| Ok(surprisal::compress(piece, options.clone())),
            |frame, piece| Ok(surprisal::Decoder::new(frame).read_exact(piece)?),
        ),
        by_frame(
            move |piece| Ok(zstd::bulk::compress(piece, peer)?),
            |frame, piece| Ok(zstd::Decoder::with_buffer(frame)?.read_exact(piece)?),
        ),
    ];
    let pieces: Vec<_> = data.chunks(KIB).step_by(data.len().div_ceil(1000 * KIB)).collect();
    let rows = race(&mut contenders, &pieces.concat(), repeats)?;
    let [encode, decode] = [0, 1].map(|way| rows[1].1.speeds()[way] / rows[0].1.speeds()[way]);
    let (size, met) = (rows[0].1.size as f64 / rows[1].1.size as f64, verdict(encode.max(decode) <= 2.0));
    println!(
        "  frames of 1 KiB over zstd's: size {size:.3}x, time {encode:.2}x to encode, {decode:.2}x to decode (2x: {met})"
    );
    Ok(())
}

/// Inputs that could make a search slow, beside the level's speed on an even sample of `data`.
fn hard_inputs(level: u32, data: &[u8], repeats: u32) -> Result<()> {
    let len = if level < 8 { 32 << 20 } else { 2 << 20 };
    let noise = noise(len);
    // Repeats the first `period` bytes, and changes about one in `spacing`.
    let near = |period: usize, spacing: usize| -> Vec<u8> {
        let changed =
            |at: usize| usize::from(u16::from_le_bytes([noise[len - 1 - at], noise[at / 2]])) % spacing == 0;
        (0..len).map(|at| noise[if changed(at) { at } else { at % period }]).collect()
    };
    let inputs = [
        ("noise", noise.clone()),
        ("zeros", vec![0; len]),
        ("a period of 3", noise[..3].repeat(len / 3)),
        ("two kinds of byte", noise.iter().map(|byte| byte & 1).collect()),
        ("four kinds of byte", noise.iter().map(|byte| byte & 3).collect()),
        ("sparse ones", noise.iter().map(|&byte| u8::from(byte < 8)).collect()),
        ("a run with changes", near(1, 200)),
        ("a period of 7 with changes", near(7, 100)),
        ("a period of 100,000 with changes", near(100_000, 1000)),
    ];
    let mut contender = [lz(level)];
    let mut speed =
        |data: &[u8]| Ok::<_, anyhow::Error>(race(&mut contender, data, repeats)?[0].1.speeds()[0]);
    let sample: Vec<_> = data.chunks(256 << 10).step_by(data.len().div_ceil(len)).collect();
    let usual = speed(&sample.concat())?;
    println!("  {:34} {usual:8.1} MB/s", "the files");
    for (name, input) in inputs {
        let speed = speed(&input)?;
        println!(
            "  {name:34} {speed:8.1} MB/s, {:.2}x (0.2x: {})",
            speed / usual,
            verdict(speed >= usual / 5.0)
        );
    }
    Ok(())
}

/// With 256 MiB of memory: the speed, and the cost of a second copy of the first 20 MB after 50 MB more.
fn far_repeats(level: u32, data: &[u8], repeats: u32) -> Result<()> {
    let Some(once) = data.get(..70_000_000) else {
        println!("  far repeats need 70 MB of files");
        return Ok(());
    };
    let mut contenders = [lz(level), surprisal("wide", Options::lz(level)?.memory(256 << 20)?)];
    let rows = race(&mut contenders, once, repeats)?;
    let twice = race(&mut contenders[1..], &[once, &once[..20_000_000]].concat(), 1)?[0].1.size;
    let (added, speed) =
        (100.0 * (twice as f64 / rows[1].1.size as f64 - 1.0), rows[1].1.speeds()[0] / rows[0].1.speeds()[0]);
    print!("  with 256 MiB: a far copy adds {added:.3}% (1%: {})", verdict(added < 1.0));
    println!(", at {speed:.2}x the speed (0.5x: {})", verdict(speed >= 0.5));
    Ok(())
}

fn noise(len: usize) -> Vec<u8> {
    let mut rng = crate::rng::Rng(1);
    std::iter::repeat_with(|| rng.next().to_le_bytes()).flatten().take(len).collect()
}
