//! Runs one preset on one sample, and times it.

use std::io::{self, BufRead, Write};
use std::time::Duration;

use surprisal::{Decoder, Encoder, Options};

use super::preset::Preset;
use super::sample::Sample;

/// Work of this length shows its speed.
const ENOUGH: Duration = Duration::from_millis(15);

pub struct Run {
    pub whole: Figures,
    /// The same with more weight on later pieces, where the model has warmed up as it will on a long input.
    pub warm: Figures,
    /// Twice the standard error of the size as a share of it, from how the pieces differ.
    pub scatter: f64,
}

#[derive(Clone, Copy)]
pub struct Figures {
    pub bits: f64,
    /// Bytes of the original a second, on one thread.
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
    /// `sample` is not empty.
    pub fn of(preset: Preset, sample: &Sample) -> io::Result<Run> {
        let options = preset.options()?;
        let (coded, pieces) = repeated(|| compress(sample, options.clone()))?;
        // Context mixing does the same work both ways, and is too slow to run twice.
        let is_symmetric = matches!(preset, Preset::Level(5..));
        let back = (!is_symmetric).then(|| repeated(|| decompress(&coded))).transpose()?;
        let figures = |weight: fn(usize) -> f64| {
            let sum = |part: fn(&Piece) -> f64| -> f64 {
                pieces.iter().enumerate().map(|(index, piece)| weight(index) * part(piece)).sum()
            };
            let length = sum(|piece| piece.length);
            let compress_speed = length / sum(|piece| piece.seconds);
            let bits = 8.0 * sum(|piece| piece.coded) / length;
            Figures { bits, compress_speed, decompress_speed: back.unwrap_or(compress_speed) }
        };
        let (whole, warm) = (figures(|_| 1.0), figures(|index| 0.1 + index as f64));
        let (count, length) = (pieces.len() as f64, sample.bytes.len() as f64);
        let deviation = |piece: &Piece| (8.0 * piece.coded / whole.bits - piece.length) * count / length;
        let squares: f64 = pieces.iter().map(|piece| deviation(piece).powi(2)).sum();
        let unseen = 1.0 - length / sample.size as f64;
        Ok(Run { whole, warm, scatter: 2.0 * (squares * unseen / (count * (count - 1.0)).max(1.0)).sqrt() })
    }
}

/// The stream and its pieces. A whole input is one piece.
fn compress(sample: &Sample, options: Options) -> io::Result<(Vec<u8>, Vec<Piece>)> {
    let mut encoder = Encoder::with_options(Vec::with_capacity(sample.bytes.len()), options);
    let length = if sample.is_whole() { sample.bytes.len() } else { sample.piece };
    let mut pieces = Vec::new();
    for bytes in sample.bytes.chunks(length) {
        let (start, before) = (clock(), encoder.total_out());
        encoder.write_all(bytes)?;
        // Pieces from far apart should not share a block's statistics.
        if sample.is_whole() { encoder.try_finish() } else { encoder.flush() }?;
        let coded = (encoder.total_out() - before) as f64;
        pieces.push(Piece { length: bytes.len() as f64, coded, seconds: seconds(clock() - start) });
    }
    Ok((encoder.finish()?, pieces))
}

/// Decodes checked blocks for long [`ENOUGH`], one at least, and returns the bytes a second.
fn decompress(coded: &[u8]) -> io::Result<f64> {
    let (start, mut decoder) = (clock(), Decoder::new(coded));
    loop {
        let len = decoder.fill_buf()?.len();
        decoder.consume(len);
        let spent = clock() - start;
        if len == 0 || spent > ENOUGH {
            return Ok(decoder.total_out() as f64 / seconds(spent));
        }
    }
}

/// The result of `work`. Quick work is done twice, since its first run is cold.
fn repeated<T>(work: impl Fn() -> io::Result<T>) -> io::Result<T> {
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
