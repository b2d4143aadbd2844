//! Takes one file from input to output: opens both, codes, commits, reports, and removes the input if told to.

use std::io::{self, BufReader, Read, Write};
use std::time::{Duration, Instant};

use surprisal::{Encoder, Recovery};

use crate::args::Args;
use crate::input::{Input, READ_SIZE, pump};
use crate::output::{Access, Output, Target};
use crate::place::Place;
use crate::progress::Progress;
use crate::report::{Failure, note};
use crate::settings::{Direction, Settings};
use crate::units::{human, ratio};
use crate::{arrays, decode, names};

/// Below this size, starting threads for each file costs more than they save.
const SMALL_FILE: u64 = 64 << 10;

/// What came of coding one file.
struct Outcome {
    /// `None` if only parts of the input were read.
    read: Option<u64>,
    written: u64,
    recovery: Option<Recovery>,
    /// The sort of file that `--numbers` was chosen for, unasked.
    chosen_for: Option<&'static str>,
}

/// Converts the file at `place`.
pub fn file(args: &Args, settings: &Settings, place: &Place) -> Result<(), Failure> {
    let target = if args.test { None } else { Some(names::target(args, place)?) };
    let input = Input::at(place)?;
    if !settings.compresses() {
        input.refuse_terminal(args.force)?;
    }
    if args.rm && settings.prior_file.as_ref().is_some_and(|prior| prior.is_same_file(&input)) {
        return Err(Failure::warning(&input.name, "is the prior, which --rm would lose; skipped"));
    }
    let mut output = target.map(|target| open_output(args, settings, &input, target)).transpose()?;

    // Decoded data that goes down a pipe is often shown, by a pager for one, and a bar would cut into it.
    let screen_is_free = output.as_ref().is_none_or(|output| {
        !output.is_terminal() && (settings.compresses() || args.verbose || output.is_regular_file())
    });
    let started = Instant::now();
    let progress = Progress::new(&input, args.quiet == 0 && screen_is_free, args.range.is_none());
    let sink: &mut dyn Write = match &mut output {
        Some(output) => output,
        None => &mut io::sink(),
    };
    let outcome = code(args, settings, &input, sink, progress).map_err(|error| input.failure(error))?;

    let destination = output.as_ref().map(|output| format!("to {}", output.name));
    let replaces_input = output.as_ref().is_some_and(Output::is_new_file);
    output.map_or(Ok(()), |output| output.commit(args.rm))?;
    if let Some(recovery) = &outcome.recovery {
        decode::report(args, &input, recovery)?;
    }
    if args.verbose {
        let figures = outcome.figures(settings, started.elapsed());
        note(format_args!("{}: {figures}, {}", input.name, destination.as_deref().unwrap_or("OK")));
    }
    match (args.rm && !args.test && input.path.is_some(), replaces_input) {
        (false, _) => Ok(()),
        (true, true) => input.remove(),
        (true, false) => Err(Failure::warning(&input.name, "not removed: the output is not a new file")),
    }
}

fn open_output(args: &Args, settings: &Settings, input: &Input, target: Target) -> Result<Output, Failure> {
    let is_named_file = input.path.is_some() && input.metadata.is_file();
    let access = if is_named_file { Access::Like(&input.metadata) } else { Access::Umask };
    let inputs: Vec<_> = settings.prior_file.iter().chain([input]).collect();
    let mut output = Output::create_with(target, args.force, &inputs, access)?;
    if settings.compresses() {
        output.refuse_terminal(args.force)?;
    } else if !args.no_sparse {
        output.leave_holes();
    }
    Ok(output)
}

fn code(
    args: &Args,
    settings: &Settings,
    input: &Input,
    sink: &mut dyn Write,
    progress: Progress,
) -> io::Result<Outcome> {
    let threads = if input.size().is_some_and(|size| size < SMALL_FILE) { 1 } else { args.threads };
    let mut source = input.file().take(u64::MAX);
    let mut chosen_for = None;
    let written = match &settings.direction {
        Direction::Compress(usual, for_numbers) => {
            let mut head = Vec::new();
            if for_numbers.is_some() {
                source.by_ref().take(arrays::HEAD).read_to_end(&mut head)?;
            }
            let numbers = arrays::kind(&head).zip(for_numbers.as_ref());
            chosen_for = numbers.map(|(kind, _)| kind);
            let options = numbers.map_or(usual, |(_, options)| options);
            let mut encoder =
                Encoder::with_options(sink, options.clone().threads(threads).on_progress(progress.counter()));
            encoder.write_all(&head)?;
            pump(BufReader::with_capacity(READ_SIZE, &mut source), &mut encoder)?;
            encoder.try_finish()?;
            encoder.total_out()
        }
        Direction::Decompress(options) => {
            let options = options.clone().threads(threads).on_progress(progress.counter());
            if args.recover {
                let recovery = decode::recover(input, sink, options)?;
                return Ok(Outcome {
                    read: None,
                    written: recovery.recovered(),
                    recovery: Some(recovery),
                    chosen_for,
                });
            }
            if let Some(range) = &args.range {
                return Ok(Outcome {
                    read: None,
                    written: decode::range(input, sink, options, range)?,
                    recovery: None,
                    chosen_for,
                });
            }
            decode::whole(&mut source, sink, options, args.force && args.stdout && !args.test)?
        }
    };
    Ok(Outcome { read: Some(u64::MAX - source.limit()), written, recovery: None, chosen_for })
}

impl Outcome {
    /// Sizes, ratio and speed. The speed is that of the original's bytes, both ways.
    fn figures(&self, settings: &Settings, time: Duration) -> String {
        let speed = |bytes| human((bytes as f64 / time.as_secs_f64()) as u64);
        let written = self.written;
        let Some(read) = self.read else { return format!("{}, {}/s", human(written), speed(written)) };
        let (original, compressed) = if settings.compresses() { (read, written) } else { (written, read) };
        let ratio = ratio(original, compressed);
        let choice = self.chosen_for.map(|kind| format!(", with --numbers for {kind}")).unwrap_or_default();
        format!("{} -> {}, ratio {ratio:.3}, {}/s{choice}", human(read), human(written), speed(original))
    }
}
