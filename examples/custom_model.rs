//! Plugs a model of its own into the range coder: a sensor's next reading is probably near its last one.
//!
//! Run it with `cargo run --example custom_model`.

use std::ops::Range;

use surprisal::custom::{Counting, Error, Model, RangeDecoder, RangeEncoder, encode};

/// The readings have 16 bits.
const READINGS: u64 = 1 << 16;
/// The points that each reading within `REACH` of the last one gets, beyond the one that all have.
const BONUS: u64 = 1 << 20;
const REACH: u64 = 8;

#[derive(Default)]
struct Nearby {
    last: u64,
}

impl Nearby {
    /// The points of all readings below `reading`.
    fn points_below(&self, reading: u64) -> u64 {
        let first_near = self.last.saturating_sub(REACH);
        reading + BONUS * (reading.clamp(first_near, self.last + REACH + 1) - first_near)
    }
}

impl Model for Nearby {
    fn alphabet(&self) -> usize {
        READINGS as usize
    }

    fn total(&self) -> u64 {
        self.points_below(READINGS)
    }

    fn interval(&self, symbol: usize) -> Range<u64> {
        self.points_below(symbol as u64)..self.points_below(symbol as u64 + 1)
    }

    fn update(&mut self, symbol: usize) {
        self.last = symbol as u64;
    }
}

fn main() -> Result<(), Error> {
    let signal = |time: f64| 30_000.0 + 20_000.0 * (time / 5000.0).sin() + 3.0 * time.sin();
    let readings: Vec<usize> = (0..100_000).map(|time| signal(f64::from(time)) as usize).collect();

    // Any `Write` will do for the sink, and any `Read` for the source.
    let (mut encoder, mut model) = (RangeEncoder::new(Vec::new()), Nearby::default());
    for &reading in &readings {
        encoder.encode(&mut model, reading)?;
    }
    let stream = encoder.finish()?;

    let (mut decoder, mut model) = (RangeDecoder::new(&stream[..]), Nearby::default());
    for &reading in &readings {
        assert_eq!(decoder.decode(&mut model)?, reading);
    }
    decoder.finish()?;

    let counted = encode(Counting::new(1 << 16)?, readings.iter().copied())?;
    println!("raw       {:>7} bytes", 2 * readings.len());
    println!("counting  {:>7} bytes", counted.len());
    println!("nearby    {:>7} bytes", stream.len());
    Ok(())
}
