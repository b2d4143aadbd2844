//! Turns the flags into the library's options, and blames the right flag for a value out of range.

use surprisal::{DecodeOptions, Options};

use crate::args::{Args, Mode, Preset};
use crate::report::Failure;

/// What every file of one run is coded with.
pub enum Settings {
    Compress(Options),
    Decompress(DecodeOptions),
}

impl Settings {
    pub fn new(args: &Args) -> Result<Settings, Failure> {
        match args.mode() {
            Mode::Compress => compression(args).map(Settings::Compress),
            _ => decompression(args).map(Settings::Decompress),
        }
    }
}

/// The options that shape a model, on top of `default` unless a level was given.
pub fn model(args: &Args, default: Options) -> Result<Options, Failure> {
    let mut options = match args.preset {
        Preset::Unset => default,
        Preset::Level(level) => Options::level(level).map_err(blame("level"))?,
        Preset::Messages => Options::messages(),
    };
    if let Some(stride) = args.stride {
        options = options.stride(stride).map_err(blame("--stride"))?;
    }
    if args.delta {
        if !matches!(args.preset, Preset::Level(1..=4)) {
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

fn compression(args: &Args) -> Result<Options, Failure> {
    let mut options = model(args, Options::default())?.checks(!args.no_check).index(true);
    if let Some(bytes) = args.segment_size {
        options = options.segment_size(bytes).map_err(blame("--segment-size"))?;
    }
    Ok(options.threads(args.threads))
}

fn decompression(args: &Args) -> Result<DecodeOptions, Failure> {
    let mut options = DecodeOptions::default().threads(args.threads).ignore_trailing(args.ignore_trailing);
    if let Some(bytes) = args.memory_limit.or(args.memory) {
        options = options.memory_limit(bytes);
    }
    if let Some(bytes) = args.output_limit {
        options = options.output_limit(bytes);
    }
    Ok(options)
}

fn blame(flag: &str) -> impl Fn(surprisal::Error) -> Failure {
    move |error| Failure::error(flag, error)
}
