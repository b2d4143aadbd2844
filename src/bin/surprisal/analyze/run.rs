//! Runs one preset on one sample, and times it.

use std::io::{self, BufRead, Write};
use std::time::Duration;

use surprisal::{Decoder, Encoder, Options};

use super::preset::Preset;
use super::sample::Sample;

/// Work of this length shows its speed.
const ENOUGH: Duration = Duration::from_millis(8);
/// A sample cannot fill the tables of a larger model, and setting them up would take longer than coding it.
const SAMPLE_MEMORY: u64 = 64 << 20;

pub struct Run {
    pieces: Vec<Piece>,
    /// `None` if it is that of compression.
    decompress_speed: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub bits: f64,
    /// Bytes of the original a second, in memory and on one thread.
    pub compress_speed: f64,
    pub decompress_speed: f64,
}

/// What one piece came to.
struct Piece {
    length: f64,
    coded: f64,
    seconds: f64,
}

impl Run {
    /// Codes the first `count` pieces of `sample`, which is not empty. A whole input is one piece.
    pub fn of(preset: Preset, sample: &Sample, count: usize) -> io::Result<Run> {
        let mut options = preset.options()?.index(true);
        if !sample.is_whole() && options.memory_needed() > SAMPLE_MEMORY {
            options = options.memory(SAMPLE_MEMORY)?;
        }
        // Written to now, so that mapping its pages is not timed.
        let mut coded = vec![1; sample.bytes.len()];
        let pieces = warmed_up(|| compress(sample, count, options.clone(), &mut coded))?;
        // Context mixing does the same work both ways, and is too slow to run twice.
        let is_symmetric = matches!(preset, Preset::Level(5..));
        let decompress_speed = (!is_symmetric).then(|| warmed_up(|| decompress(&coded))).transpose()?;
        Ok(Run { pieces, decompress_speed })
    }

    /// How many bytes were coded.
    pub fn length(&self) -> u64 {
        self.pieces.iter().map(|piece| piece.length as u64).sum()
    }

    pub fn figures(&self) -> Figures {
        self.weighted(usize::MAX, |_| 1.0, |_| 1.0)
    }

    /// The figures of the first `count` pieces, as they would be on a long input. Later pieces, by which the
    /// model has learnt more, weigh more. The first, in which it is set up, is not timed.
    pub fn warm_figures(&self, count: usize) -> Figures {
        self.weighted(count, |index| 1.0 + index as f64, |index| index.min(1) as f64)
    }

    fn weighted(&self, count: usize, for_size: fn(usize) -> f64, for_time: fn(usize) -> f64) -> Figures {
        let per_byte = |weight: fn(usize) -> f64, part: fn(&Piece) -> f64| {
            let pieces = || self.pieces.iter().take(count).enumerate();
            pieces().map(|(index, piece)| weight(index) * part(piece)).sum::<f64>()
                / pieces().map(|(index, piece)| weight(index) * piece.length).sum::<f64>()
        };
        let compress_speed = 1.0 / per_byte(for_time, |piece| piece.seconds);
        Figures {
            bits: 8.0 * per_byte(for_size, |piece| piece.coded),
            compress_speed,
            decompress_speed: self.decompress_speed.unwrap_or(compress_speed),
        }
    }

    /// Twice the standard error of the size of an input of `size` bytes, as a share of it, from how the pieces
    /// differ.
    pub fn scatter(&self, size: u64) -> f64 {
        let (count, length, bits) = (self.pieces.len() as f64, self.length() as f64, self.figures().bits);
        let deviation = |piece: &Piece| (8.0 * piece.coded / bits - piece.length) * count / length;
        let squares: f64 = self.pieces.iter().map(|piece| deviation(piece).powi(2)).sum();
        let unseen = 1.0 - length / size as f64;
        2.0 * (squares * unseen / (count * (count - 1.0)).max(1.0)).sqrt()
    }
}

/// Leaves the stream in `coded`.
fn compress(sample: &Sample, count: usize, options: Options, coded: &mut Vec<u8>) -> io::Result<Vec<Piece>> {
    coded.clear();
    let mut encoder = Encoder::with_options(coded, options);
    let length = if sample.is_whole() { sample.bytes.len() } else { sample.piece };
    let mut pieces = Vec::new();
    for bytes in sample.bytes.chunks(length).take(count) {
        let (start, before) = (clock(), encoder.total_out());
        encoder.write_all(bytes)?;
        // Pieces from far apart should not share a block's statistics.
        if sample.is_whole() { encoder.try_finish() } else { encoder.flush() }?;
        let coded = (encoder.total_out() - before) as f64;
        pieces.push(Piece { length: bytes.len() as f64, coded, seconds: seconds(clock() - start) });
    }
    encoder.finish()?;
    Ok(pieces)
}

/// Decodes checked blocks for long [`ENOUGH`], and returns the bytes a second. The first block, in which the
/// model is set up, counts only if less than another follows.
fn decompress(coded: &[u8]) -> io::Result<f64> {
    let mut decoder = Decoder::new(coded);
    let mut block = || {
        let (start, len) = (clock(), decoder.fill_buf()?.len());
        decoder.consume(len);
        io::Result::Ok((len, clock() - start))
    };
    let (first, mut length, mut spent) = (block()?, 0, Duration::ZERO);
    while spent < ENOUGH {
        let (len @ 1.., time) = block()? else { break };
        (length, spent) = (length + len, spent + time);
    }
    let (length, spent) =
        if length < first.0 { (first.0 + length, first.1 + spent) } else { (length, spent) };
    Ok(length as f64 / seconds(spent))
}

/// The result of `work`. Quick work is done twice, since its first run is cold.
fn warmed_up<T>(mut work: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let start = clock();
    let result = work()?;
    if clock() - start < ENOUGH { work() } else { Ok(result) }
}

fn seconds(time: Duration) -> f64 {
    time.as_secs_f64().max(1e-9)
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
