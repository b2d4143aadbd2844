//! Turns the flags into the library's options, and blames the right flag for a value out of range.

use std::io::Read;

use surprisal::{DecodeOptions, Options, Preset, Prior};

use crate::args::{Args, Mode, PresetFlags};
use crate::input::Input;
use crate::report::Failure;
use crate::units::{human, parse_size, typed};

/// Far more than any prior, so that naming a huge file by mistake gives an error and not a full memory.
const LONGEST_PRIOR: u64 = 64 << 20;

/// The memory limit of a decoder that was given none.
const USUAL_LIMIT: u64 = 1 << 30;

/// What every file of one run is coded with.
pub struct Settings {
    pub direction: Direction,
    /// Stays open, so that it is never overwritten or removed.
    pub prior_file: Option<Input>,
}

pub enum Direction {
    /// The usual options, and those for a file of numbers unless the flags have chosen a model.
    Compress(Options, Option<Options>),
    Decompress(DecodeOptions),
}

impl Settings {
    pub fn new(args: &Args) -> Result<Settings, Failure> {
        let prior_file = args.prior.as_deref().map(Input::open).transpose()?;
        let prior = prior_file.as_ref().map(read_prior).transpose()?;
        let direction = match args.mode() {
            Mode::Compress => {
                let is_free = prior.is_none() && !shapes_model(args);
                let usual = compression(args, Options::default(), prior)?;
                let for_numbers =
                    is_free.then(|| compression(args, preset(Some("numbers"), None)?, None)).transpose()?;
                Direction::Compress(usual, for_numbers)
            }
            _ => Direction::Decompress(decompression(args, prior)),
        };
        Ok(Settings { direction, prior_file })
    }

    pub fn compresses(&self) -> bool {
        matches!(self.direction, Direction::Compress(..))
    }
}

fn read_prior(input: &Input) -> Result<Prior, Failure> {
    let mut bytes = Vec::new();
    input.file().take(LONGEST_PRIOR).read_to_end(&mut bytes).map_err(|error| input.failure(error))?;
    Prior::from_bytes(&bytes).map_err(|error| input.failure(error))
}

/// The options that shape a model, on top of `default` unless a preset was given.
pub fn model(args: &Args, default: Options) -> Result<Options, Failure> {
    let flags = args.preset;
    let mut options = if flags.are_given() { preset(flags.method, flags.level)? } else { default };
    if let Some(method @ ("auto" | "numbers")) = flags.method {
        let flags = [
            ("--stride", args.stride.is_some()),
            ("--delta", args.delta),
            ("--memory", args.memory.is_some()),
        ];
        if let Some((flag, _)) = flags.into_iter().find(|flag| flag.1) {
            let why =
                format!("does not go with --{method}, which finds its own records and has a fixed memory");
            return Err(Failure::error(flag, why));
        }
    }
    if let Some(Some(number_type)) = args.numbers {
        options = options.number_type(number_type);
    }
    if let Some(stride) = args.stride {
        options = options.stride(stride).map_err(blame("--stride"))?;
    }
    if args.delta {
        if !matches!(args.preset, PresetFlags { method: None, level: Some(1..=4) }) {
            return Err(Failure::error(
                "--delta",
                "only levels 1 to 4 code differences; add -1, -2, -3 or -4",
            ));
        }
        options = options.delta(true);
    }
    if let Some(bytes) = args.memory {
        options = options.memory(bytes).map_err(blame("--memory"))?;
    }
    Ok(options)
}

fn preset(method: Option<&str>, level: Option<u32>) -> Result<Options, Failure> {
    Preset::new(method, level).map(Options::from).map_err(blame("level"))
}

fn shapes_model(args: &Args) -> bool {
    args.preset.are_given() || args.stride.is_some() || args.memory.is_some()
}

fn compression(args: &Args, default: Options, prior: Option<Prior>) -> Result<Options, Failure> {
    let mut options = model(args, default)?.checks(!args.no_check).index(true);
    if let Some(prior) = prior {
        if shapes_model(args) {
            args.remark("surprisal: using the prior's level, stride and memory; give others to --train");
        }
        options = options.prior(prior);
    }
    if let Some(bytes) = args.segment_size {
        options = options.segment_size(bytes).map_err(blame("--segment-size"))?;
    }
    if let Some(percent) = args.parity {
        options = options.parity(percent).map_err(blame("--parity"))?;
    }
    if args.memory_limit.is_some_and(|limit| limit < options.encoder_memory_needed()) {
        let why = format!(
            "compressing needs {}; raise the limit, or lower the level or --memory",
            human(options.encoder_memory_needed())
        );
        return Err(Failure::error("--memory-limit", why));
    }
    if options.memory_needed() > USUAL_LIMIT {
        let (needed, usual) = (typed(options.memory_needed()), human(USUAL_LIMIT));
        args.remark(format_args!(
            "surprisal: decompressing will need --memory-limit {needed}, since it allows {usual} by default"
        ));
    }
    // Many cores at a high level would otherwise ask for more than the machine has.
    let limit = args.memory_limit.or_else(|| Some(physical_memory()? / 2));
    Ok(options.memory_limit(limit.unwrap_or(u64::MAX)))
}

/// The machine's memory, where the system tells it in a file.
fn physical_memory() -> Option<u64> {
    let report = std::fs::read_to_string("/proc/meminfo").ok()?;
    let line = report.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    parse_size(&line.replace(' ', "")).ok()
}

fn decompression(args: &Args, prior: Option<Prior>) -> DecodeOptions {
    let mut options =
        DecodeOptions::default().ignore_trailing(args.ignore_trailing).keep_offsets(args.keep_offsets);
    if let Some(prior) = prior {
        options = options.prior(prior);
    }
    if let Some(bytes) = args.memory_limit.or(args.memory) {
        options = options.memory_limit(bytes);
    }
    if let Some(bytes) = args.output_limit {
        options = options.output_limit(bytes);
    }
    options
}

fn blame(flag: &str) -> impl Fn(surprisal::Error) -> Failure {
    move |error| Failure::error(flag, error)
}
