//! Runs every level on a sample, and weighs size against time.

use std::io::{self, BufRead, Write};
use std::time::{Duration, Instant};

use surprisal::{Decoder, Encoder, Options};

use super::sample::Sample;
use crate::units::human;

/// How much smaller the output must be to be worth twice the time.
const WORTH_OF_DOUBLING: f64 = 1.05;
/// Nobody minds waiting this many seconds, so quicker levels gain nothing by it.
const INSTANT: f64 = 0.1;
/// Above this many bits a byte, compressing saves under 2%.
const INCOMPRESSIBLE: f64 = 7.84;

/// Decoding for this long shows its speed, so the slow levels need not go through the whole sample twice.
const ENOUGH_DECODING: Duration = Duration::from_millis(100);

/// What one level does with the input.
pub struct Level {
    pub number: u32,
    pub bits: f64,
    /// Bytes of the original a second, on one thread.
    pub compress_speed: f64,
    pub decompress_speed: f64,
}

/// Compresses `sample` at each level, and times both ways.
pub fn measure(sample: &Sample) -> io::Result<Vec<Level>> {
    let length = sample.bytes.len() as f64;
    let level = |number| {
        let options = Options::level(number)?;
        let (coded, compress_time) = timed(|| compress(sample, options.clone()))?;
        let (decoded, decompress_time) = timed(|| decompress(&coded))?;
        Ok(Level {
            number,
            bits: 8.0 * coded.len() as f64 / length,
            compress_speed: length / compress_time,
            decompress_speed: decoded as f64 / decompress_time,
        })
    };
    if sample.bytes.is_empty() { Ok(Vec::new()) } else { (1..=9).map(level).collect() }
}

fn compress(sample: &Sample, options: Options) -> io::Result<Vec<u8>> {
    let mut encoder = Encoder::with_options(Vec::new(), options);
    for (_, piece) in sample.pieces() {
        encoder.write_all(piece)?;
        // Pieces from far apart should not share a block's statistics.
        if !sample.is_whole() {
            encoder.flush()?;
        }
    }
    encoder.finish()
}

/// Decodes checked blocks for [`ENOUGH_DECODING`], one at least, and returns how many bytes they hold.
fn decompress(coded: &[u8]) -> io::Result<u64> {
    let (start, mut decoder) = (Instant::now(), Decoder::new(coded));
    loop {
        let len = decoder.fill_buf()?.len();
        decoder.consume(len);
        if len == 0 || start.elapsed() > ENOUGH_DECODING {
            return Ok(decoder.total_out());
        }
    }
}

/// The result of `work` and its best time in seconds. Quick work is repeated, since its first run is cold.
fn timed<T>(work: impl Fn() -> io::Result<T>) -> io::Result<(T, f64)> {
    let (first_start, mut best) = (Instant::now(), Duration::MAX);
    let mut runs = 0;
    loop {
        let start = Instant::now();
        let result = work()?;
        best = best.min(start.elapsed());
        runs += 1;
        if runs == 5 || first_start.elapsed() > Duration::from_millis(20) {
            return Ok((result, best.as_secs_f64().max(1e-9)));
        }
    }
}

/// Which level to use.
pub struct Advice {
    /// `None` if the input is best left as it is.
    pub level: Option<u32>,
    pub text: String,
}

impl Advice {
    /// The level with the best trade of size for time on an input of `size` bytes; of equals, the lowest.
    pub fn new(levels: &[Level], size: u64) -> Advice {
        let size = size as f64;
        let cost = |level: &Level| {
            let seconds = size / level.compress_speed + size / level.decompress_speed;
            level.bits * WORTH_OF_DOUBLING.powf(seconds.max(INSTANT).log2())
        };
        let useful = || levels.iter().filter(|level| level.bits < INCOMPRESSIBLE);
        let best = useful().min_by(|a, b| cost(a).total_cmp(&cost(b)));
        let Some((best, smallest)) = best.zip(useful().min_by(|a, b| a.bits.total_cmp(&b.bits))) else {
            return Advice { level: None, text: "Leave it as it is: no level saves as much as 2%.".into() };
        };
        let bytes = human((size * best.bits / 8.0).round() as u64);
        let mut text = format!("Use -{}: about {bytes}, {:.1}% of the input.", best.number, best.bits * 12.5);
        let gain = 100.0 * (1.0 - smallest.bits / best.bits);
        if gain >= 1.0 {
            let slowdown = best.compress_speed / smallest.compress_speed;
            text += &format!(" -{} is {gain:.0}% smaller in {slowdown:.1} times the time.", smallest.number);
        }
        Advice { level: Some(best.number), text }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn advise(trials: &[(f64, f64)], size: u64) -> Advice {
        let level =
            |(number, &(bits, speed))| Level { number, bits, compress_speed: speed, decompress_speed: speed };
        Advice::new(&(1..).zip(trials).map(level).collect::<Vec<_>>(), size)
    }

    #[test]
    fn a_slower_level_must_earn_its_time_unless_it_is_instant() {
        let trials = [(5.0, 1e9), (2.0, 1e7), (1.9, 1e6)];
        let text = "Use -2: about 256.0 MiB, 25.0% of the input. -3 is 5% smaller in 10.0 times the time.";
        assert_eq!(advise(&trials, 1 << 30).text, text);
        assert_eq!(advise(&trials, 1000).level, Some(3));
        assert_eq!(advise(&[(5.0, 1e9), (4.5, 1e7)], 1 << 30).level, Some(1));
        assert_eq!(advise(&[(8.0, 1e9), (7.9, 1e7)], 1 << 30).level, None);
    }
}
