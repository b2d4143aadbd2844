//! `--analyze`: how small can this file get, and which preset should I use?
//!
//! One pass keeps evenly spread samples of bounded size, which for a small file are all of it. It also
//! searches the file's start for repeats. Every figure comes from those, so time and memory are bounded.

mod advice;
mod json;
mod number_type;
mod plot;
mod preset;
mod repeats;
mod run;
mod sample;
mod speed;
mod statistics;
mod text;
mod trials;

use std::io::{self, Write};

use surprisal::NumberType;

use crate::args::Args;
use crate::input::Input;
use crate::output::{Output, Target};
use crate::place::Place;
use crate::report::{Failure, print};
use advice::Choice;
use repeats::Repeats;
use sample::{LONG_PIECE, PIECE, Sample};
use speed::Setup;
use statistics::{Order, Stretch, Stride};
use trials::{Samples, Trial};

/// The most bytes that entropies are taken from. Grouping them by context takes twice as much memory.
const ENTROPY_SAMPLE: usize = 8 << 20;
/// The most bytes that are kept to choose the presets' samples from.
const LONG_SAMPLE: usize = 16 << 20;

/// All that is found out about one input. For an empty one, the lists of measurements are empty.
struct Analysis {
    name: String,
    /// `None` for standard input.
    place: Option<Place>,
    size: u64,
    entropy_sample: u64,
    /// The least that any preset was run on.
    trial_sample: u64,
    orders: [Order; 4],
    stride: Stride,
    /// The name of each textbook code, and its bits a byte.
    codes: Vec<(&'static str, f64)>,
    number_type: Option<NumberType>,
    trials: Vec<Trial>,
    choices: Vec<Choice>,
    profile: Vec<Stretch>,
}

/// Analyzes the file at `place` and prints the report.
pub fn file(args: &Args, place: &Place) -> Result<(), Failure> {
    let mut input = Input::at(place)?;
    // A plot that cannot be written should fail before a pipe is used up.
    let create = |path| Output::create(Target::Named(path), args.force, &[&input]);
    let plot = args.plot.clone().map(create).transpose()?;
    let analysis = Analysis::of(&mut input).map_err(|error| input.failure(error))?;
    if let Some(mut output) = plot {
        let svg = plot::draw(&analysis).map_err(|error| Failure::error(&output.name, error))?;
        output.write_all(svg.as_bytes()).map_err(|error| Failure::io(&output.name, error))?;
        output.commit(false)?;
    }
    print(if args.json { json::report(&analysis) } else { text::report(&analysis) })
}

impl Analysis {
    fn of(input: &mut Input) -> io::Result<Analysis> {
        let setup = Setup::of_this_machine();
        let (shapes, mut repeats) =
            ([(PIECE, ENTROPY_SAMPLE), (LONG_PIECE, LONG_SAMPLE)], Repeats::default());
        let [sample, long] = Sample::read(input, shapes, &mut repeats)?;
        let samples = Samples::new(long);
        let trials = trials::estimate(&samples, &repeats, setup)?;
        let number_type =
            if trials::favour_numbers(&trials) { number_type::find(&samples.short)? } else { None };
        Ok(Analysis {
            name: input.name.clone(),
            place: input.path.clone(),
            size: sample.size,
            entropy_sample: sample.bytes.len() as u64,
            trial_sample: trials.iter().map(|trial| trial.sample).min().unwrap_or(0),
            orders: statistics::orders(&sample.bytes),
            stride: statistics::best_stride(&samples.short),
            codes: statistics::codes(&sample.bytes).map_err(io::Error::other)?,
            number_type,
            choices: advice::choices(&trials, sample.size),
            trials,
            profile: statistics::profile(&sample),
        })
    }

    fn command(&self, choice: &Choice) -> String {
        preset::command(choice.trial.preset, self.place.as_deref())
    }

    /// The least and the most that `trial` is likely to write.
    fn byte_range(&self, trial: &Trial) -> [u64; 2] {
        trial.range.map(|bits| self.bytes_at(bits))
    }

    /// The size of the whole input at so many bits a byte.
    fn bytes_at(&self, bits: f64) -> u64 {
        (self.size as f64 * bits / 8.0).round() as u64
    }

    /// What the trials rest on.
    fn trial_basis(&self) -> String {
        if self.trial_sample < self.size { "estimated from samples".into() } else { self.basis(self.size) }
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
