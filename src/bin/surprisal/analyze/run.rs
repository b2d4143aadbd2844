//! Runs one preset on one sample, and times it.

use std::io::{self, BufRead, Write};
use std::time::Duration;

use surprisal::{Decoder, Encoder, Options, Preset};

use super::preset::is_mixing;
use super::sample::{LONG_PIECE, SHORT_PIECE, Sample};

/// Work of this many seconds brings code and tables into the caches.
const WARM_UP: f64 = 0.008;
/// No further piece is decoded after this many seconds.
const ENOUGH_DECODING: f64 = 0.025;
/// A sample cannot fill the tables of a larger model, and setting them up would take longer than coding it.
const SAMPLE_MEMORY: u64 = 64 << 20;

pub struct Run {
    pub pieces: Vec<Piece>,
    /// The end of the sample, coded once more to show how long a copy takes. Only a preset that finds repeats has
    /// one, and a whole input needs none.
    pub copy: Option<Piece>,
    /// The length of its first block, or zero if it was not decoded.
    pub block: u64,
}

/// What one piece came to.
#[derive(Clone, Copy)]
pub struct Piece {
    pub length: f64,
    pub coded: f64,
    /// To compress it, and to decompress it.
    pub seconds: [f64; 2],
}

impl Run {
    /// Codes the first `count` pieces of `sample`, which is not empty.
    pub fn of(preset: Preset, sample: &Sample, count: usize) -> io::Result<Run> {
        let mut options = Options::from(preset).index(true);
        let is_whole = sample.is_whole();
        if !is_whole && options.memory_needed() > SAMPLE_MEMORY {
            options = options.memory(SAMPLE_MEMORY)?;
        }
        let length = if is_whole { LONG_PIECE } else { sample.piece };
        let mut parts: Vec<_> = sample.bytes.chunks(length).take(count).collect();
        let count = parts.len();
        if !is_whole && options.reach().is_some() {
            let end = sample.bytes.len().min(count * length);
            parts.push(&sample.bytes[end - SHORT_PIECE..end]);
        }
        // Written to now, so that mapping its pages is not timed.
        let mut coded = vec![1; sample.bytes.len() + SHORT_PIECE];
        let mut code = || compress(&parts, is_whole, options.clone(), &mut coded);
        let mut pieces = code()?;
        if pieces.iter().map(|piece| piece.seconds[0]).sum::<f64>() < WARM_UP {
            pieces = code()?;
        }
        // Context mixing does the same work both ways, and is too slow to run twice. Where it is quick, it is not
        // the same: much of the time then goes to the encoder's survey of each block.
        let is_slow = per_byte(&pieces, |piece| piece.seconds[0]) * LONG_PIECE as f64 > ENOUGH_DECODING;
        let block = if is_mixing(preset) && is_slow { 0 } else { decompress(&coded, &mut pieces)? };
        let copy = pieces.drain(count..).next();
        Ok(Run { pieces, copy, block })
    }

    /// How many bytes of the input were coded.
    pub fn length(&self) -> u64 {
        self.pieces.iter().map(|piece| piece.length as u64).sum()
    }

    pub fn bits(&self) -> f64 {
        8.0 * per_byte(&self.pieces, |piece| piece.coded)
    }

    /// The bits a byte of the first `count` pieces, as they would be on a long input. Later pieces, by which the
    /// model has learnt more, weigh more.
    pub fn learnt_bits(&self, count: usize) -> f64 {
        let sum = |part: fn(&Piece) -> f64| -> f64 {
            (1..=count).zip(&self.pieces).map(|(weight, piece)| weight as f64 * part(piece)).sum()
        };
        8.0 * sum(|piece| piece.coded) / sum(|piece| piece.length)
    }

    /// Twice the standard error of the sum of `part` over an input of `size` bytes, as a share of it, from how the
    /// pieces differ.
    pub fn scatter(&self, size: u64, part: impl Fn(&Piece) -> f64) -> f64 {
        let (count, length) = (self.pieces.len() as f64, self.length() as f64);
        let mean = per_byte(&self.pieces, &part);
        let deviation = |piece: &Piece| (part(piece) / mean - piece.length) * count / length;
        let squares: f64 = self.pieces.iter().map(|piece| deviation(piece).powi(2)).sum();
        let unseen = 1.0 - length / size as f64;
        2.0 * (squares * unseen / (count * (count - 1.0)).max(1.0)).sqrt()
    }
}

/// The sum of `part` over `pieces`, for each of their bytes.
pub fn per_byte(pieces: &[Piece], part: impl Fn(&Piece) -> f64) -> f64 {
    pieces.iter().map(part).sum::<f64>() / pieces.iter().map(|piece| piece.length).sum::<f64>()
}

/// Leaves the stream in `coded`. Each piece gets the same time both ways.
fn compress(
    parts: &[&[u8]],
    is_whole: bool,
    options: Options,
    coded: &mut Vec<u8>,
) -> io::Result<Vec<Piece>> {
    coded.clear();
    let mut encoder = Encoder::with_options(coded, options);
    let mut pieces = Vec::new();
    for (index, bytes) in parts.iter().enumerate() {
        let (watch, before) = (Stopwatch::start(), encoder.total_out());
        encoder.write_all(bytes)?;
        if !is_whole {
            // Pieces from far apart should not share a block's statistics.
            encoder.flush()?;
        } else if index + 1 == parts.len() {
            encoder.try_finish()?;
        }
        let coded = (encoder.total_out() - before) as f64;
        pieces.push(Piece { length: bytes.len() as f64, coded, seconds: [watch.seconds(); 2] });
    }
    encoder.finish()?;
    Ok(pieces)
}

/// Times the decoding of `pieces`, and returns the length of the first block. Those that there is no time for
/// are taken to decode as much faster than they encode as the others did.
fn decompress(coded: &[u8], pieces: &mut [Piece]) -> io::Result<u64> {
    let (watch, mut decoder) = (Stopwatch::start(), Decoder::new(coded));
    let block = skip_block(&mut decoder)?;
    while watch.seconds() < WARM_UP && skip_block(&mut decoder)? > 0 {}
    // It keeps its memory, so what follows is timed without the setup, whatever the allocator does.
    decoder.reset(coded);
    let (mut end, mut encoding, mut decoding) = (0, 0.0, 0.0);
    for Piece { length, seconds: [there, back], .. } in pieces {
        if decoding < ENOUGH_DECODING {
            let watch = Stopwatch::start();
            end += *length as u64;
            while decoder.total_out() < end && skip_block(&mut decoder)? > 0 {}
            *back = watch.seconds();
            (encoding, decoding) = (encoding + *there, decoding + *back);
        } else {
            *back = *there * decoding / encoding;
        }
    }
    Ok(block)
}

/// Decodes and checks a block, and returns its length.
fn skip_block(decoder: &mut Decoder<&[u8]>) -> io::Result<u64> {
    let length = decoder.fill_buf()?.len();
    decoder.consume(length);
    Ok(length as u64)
}

pub struct Stopwatch(Duration);

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch(clock())
    }

    /// Never zero, however coarse the clock.
    pub fn seconds(&self) -> f64 {
        (clock() - self.0).as_secs_f64().max(1e-9)
    }
}

/// The time that this thread has run, which other work on the machine does not add to.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn clock() -> Duration {
    rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn clock() -> Duration {
    static START: std::sync::LazyLock<std::time::Instant> = std::sync::LazyLock::new(std::time::Instant::now);
    START.elapsed()
}
