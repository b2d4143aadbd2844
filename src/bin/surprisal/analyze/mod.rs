//! `--analyze`: how small can this file get, and which level should I use?
//!
//! One pass keeps an evenly spread sample of bounded size, which for a small file is all of it. Every figure
//! comes from that sample, so neither time nor memory grows with the file.

mod json;
mod levels;
mod plot;
mod sample;
mod statistics;
mod text;

use std::error::Error;
use std::io::Write;
use std::path::Path;

use crate::args::Args;
use crate::input::Input;
use crate::output::{Output, Target};
use crate::report::{Failure, print};
use levels::{Advice, Level};
use sample::Sample;
use statistics::{Order, Stretch, Stride};

/// The most bytes that entropies are taken from. Sorting their contexts takes four times as much memory.
const ENTROPY_SAMPLE: usize = 8 << 20;
/// The most bytes that strides and levels are tried on: about a second's work for the slowest level.
const TRIAL_SAMPLE: usize = 1 << 20;

/// All that is found out about one input. For an empty one, the lists of measurements are empty.
struct Analysis {
    name: String,
    size: u64,
    entropy_sample: u64,
    trial_sample: u64,
    orders: [Order; 4],
    stride: Stride,
    /// The name of each textbook code, and its bits a byte.
    codes: Vec<(&'static str, f64)>,
    levels: Vec<Level>,
    advice: Advice,
    profile: Vec<Stretch>,
}

/// Analyzes the file at `path` and prints the report.
pub fn file(args: &Args, path: &Path) -> Result<(), Failure> {
    let mut input = Input::open(path)?;
    // A plot that cannot be written should fail before a pipe is used up.
    let create = |path| Output::create(Target::Named(path), args.force, &[&input]);
    let plot = args.plot.clone().map(create).transpose()?;
    let sample = Sample::read(&mut input, ENTROPY_SAMPLE).map_err(|error| input.failure(error))?;
    let analysis = Analysis::of(&input.name, &sample).map_err(|error| Failure::error(&input.name, error))?;
    if let Some(mut output) = plot {
        let svg = plot::draw(&analysis).map_err(|error| Failure::error(&output.name, error))?;
        output.write_all(svg.as_bytes()).map_err(|error| Failure::io(&output.name, error))?;
        output.commit(false)?;
    }
    print(if args.json { json::report(&analysis) } else { text::report(&analysis) })
}

impl Analysis {
    fn of(name: &str, sample: &Sample) -> Result<Analysis, Box<dyn Error>> {
        let trial = sample.thinned(TRIAL_SAMPLE);
        let levels = levels::measure(&trial)?;
        Ok(Analysis {
            name: name.to_owned(),
            size: sample.size,
            entropy_sample: sample.bytes.len() as u64,
            trial_sample: trial.bytes.len() as u64,
            orders: statistics::orders(&sample.bytes),
            stride: statistics::best_stride(&trial),
            codes: statistics::codes(&sample.bytes)?,
            advice: Advice::new(&levels, sample.size),
            levels,
            profile: statistics::profile(sample),
        })
    }

    /// The size of the whole input at so many bits a byte.
    fn bytes_at(&self, bits: f64) -> u64 {
        (self.size as f64 * bits / 8.0).round() as u64
    }

    /// What a figure from `sample` bytes rests on.
    fn basis(&self, sample: u64) -> String {
        if sample < self.size {
            format!("estimated from samples of {} in all", crate::units::human(sample))
        } else {
            "measured on the whole input".into()
        }
    }
}
