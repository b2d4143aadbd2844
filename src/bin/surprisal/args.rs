//! The command line. The comments on the fields of [`Args`] are the text of `--help` and of the man page.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{
    Arg, ArgAction, ArgGroup, ArgMatches, Command, CommandFactory, FromArgMatches, Parser, ValueHint,
};
use clap_complete::Shell;
use surprisal::{NumberType, Preset};

use crate::input::STANDARD;
use crate::report::note;
use crate::units::{parse_limit, parse_range, parse_size};
use crate::{level, manual};

const MODES: &str = "Modes";
const FILES: &str = "Files";
const MODEL: &str = "Compression";
const RESOURCES: &str = "Resources";
const REPORTS: &str = "Reports";

/// Compress or decompress .srp files
///
/// Compresses each FILE to FILE.srp, or with -d the other way, and keeps the input. With no FILE, or with -, it
/// reads standard input and writes standard output. A SIZE is a number of bytes, with K, M, G or T for powers of
/// 1024. A limit can also be max, which means no limit.
#[derive(Parser)]
#[command(name = "surprisal", version, args_override_self = true, max_term_width = 100)]
#[command(after_help = manual::help_sections(), group = ArgGroup::new("mode"))]
#[command(disable_help_flag = true, disable_version_flag = true)]
pub struct Args {
    /// The files to read
    #[arg(value_name = "FILE", default_value = STANDARD, hide_default_value = true)]
    #[arg(value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,

    /// Compress (the default)
    #[arg(short = 'z', long, help_heading = MODES, overrides_with = "decompress")]
    #[arg(conflicts_with_all = ["mode", "test", "recover"])]
    compress: bool,
    /// Decompress
    #[arg(short, long, alias = "uncompress", help_heading = MODES)]
    decompress: bool,
    /// Decompress and check, but write nothing
    #[arg(short, long, help_heading = MODES, conflicts_with_all = ["mode", "output"])]
    pub test: bool,
    /// Show the sizes, ratio, method and memory of compressed files
    #[arg(short, long, help_heading = MODES, group = "mode", conflicts_with = "output")]
    list: bool,
    /// Decompress a damaged file: repair it from its parity, or save what is intact
    #[arg(long, help_heading = MODES, conflicts_with_all = ["mode", "rm", "range"])]
    pub recover: bool,
    /// Train a model (a prior) on the lines of the files, and write it to -o
    #[arg(long, help_heading = MODES, group = "mode", conflicts_with_all = ["decompress", "rm", "prior"])]
    train: bool,
    /// Show how small a file can get, and which preset to use
    #[arg(long, alias = "analyse", help_heading = MODES, group = "mode")]
    #[arg(conflicts_with_all = ["decompress", "output", "rm", "prior", "stride", "delta", "memory"])]
    analyze: bool,

    /// Write to standard output
    #[arg(short = 'c', long, alias = "to-stdout", help_heading = FILES, conflicts_with = "output")]
    pub stdout: bool,
    /// Write to this file
    #[arg(short, long, value_name = "FILE", help_heading = FILES, value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,
    /// Overwrite files, and allow compressed data on a terminal; with -dc, pass on input that is not compressed
    #[arg(short, long, help_heading = FILES)]
    pub force: bool,
    /// Keep the input (the default)
    #[arg(short, long, help_heading = FILES, overrides_with = "rm")]
    keep: bool,
    /// Remove the input once the output is safely on the disk
    #[arg(long, help_heading = FILES)]
    pub rm: bool,
    /// Take the files in directories, at any depth
    #[arg(short, long, help_heading = FILES)]
    pub recursive: bool,
    /// Decompress only these bytes of the original; END is excluded
    #[arg(long, value_name = "START..END", value_parser = parse_range, help_heading = FILES)]
    #[arg(conflicts_with_all = ["mode", "rm"])]
    pub range: Option<Range<u64>>,
    /// With --recover, write zeros in place of what is lost, so that the rest stays where it was
    #[arg(long, help_heading = FILES)]
    pub keep_offsets: bool,
    /// Write out the zeros when decompressing, instead of leaving holes in the file
    #[arg(long, help_heading = FILES)]
    pub no_sparse: bool,
    /// Accept other data after the end of the compressed data
    #[arg(long, help_heading = FILES, conflicts_with = "rm")]
    pub ignore_trailing: bool,
    /// With --train, take each file as one sample
    #[arg(long, help_heading = FILES)]
    pub whole_files: bool,

    #[command(flatten)]
    pub preset: PresetFlags,
    /// Find what the data is, and code each part as records (tables, JSON, logs), numbers or ordinary bytes
    #[arg(long, help_heading = MODEL, conflicts_with_all = ["prior", "train", "analyze"])]
    auto: bool,
    /// For ordinary files: find repeats, as zstd does
    #[arg(long, help_heading = MODEL, conflicts_with_all = ["prior", "train", "analyze", "stride", "delta"])]
    lz: bool,
    /// For arrays of numbers; the default for .npy, WAV and safetensors files. TYPE is detected unless given: u8,
    /// i8, u16, i16, i24, u32, i32, u64, i64, f16, bf16, f32 or f64. Add be for big-endian, as in i16be
    #[arg(long, value_name = "TYPE", require_equals = true, help_heading = MODEL)]
    #[arg(conflicts_with_all = ["prior", "train", "analyze"])]
    pub numbers: Option<Option<NumberType>>,
    /// The level that was asked for, if the highest is used in its place.
    #[arg(skip)]
    pub level_too_high: Option<String>,
    /// Start from this prior, which decompressing then needs too
    #[arg(short = 'D', long, value_name = "PRIOR", help_heading = MODEL, value_hint = ValueHint::FilePath)]
    pub prior: Option<PathBuf>,
    /// Treat the data as records of this many bytes, 1 to 32 [default: detected]
    #[arg(long, value_name = "BYTES", help_heading = MODEL)]
    pub stride: Option<usize>,
    /// Code the differences between records, at levels 1 to 4
    #[arg(long, help_heading = MODEL)]
    pub delta: bool,
    /// Set the memory that decompressing will need, for -5 to -9, --messages and --lz; more can compress better.
    /// With -d, the same as --memory-limit
    #[arg(long, value_name = "SIZE", value_parser = parse_limit, help_heading = MODEL)]
    pub memory: Option<u64>,
    /// Start afresh after every SIZE bytes of input. Smaller segments help threads, --range and --recover, but
    /// compress worse
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = MODEL)]
    pub segment_size: Option<u64>,
    /// Add this much parity, with which --recover can repair damage
    #[arg(long, value_name = "PERCENT", value_parser = parse_percent, help_heading = MODEL)]
    pub parity: Option<u8>,
    /// Leave out the checksum of each block
    #[arg(long, help_heading = MODEL)]
    pub no_check: bool,

    /// Use up to N threads; the output is the same for any N [default: 0, one for each core where that is faster]
    #[arg(short = 'T', long, value_name = "N", default_value_t, hide_default_value = true, help_heading = RESOURCES)]
    pub threads: usize,
    /// Use only as many threads as fit in this memory, and fail if even one does not
    #[arg(short = 'M', long, value_name = "SIZE", value_parser = parse_limit, help_heading = RESOURCES)]
    #[arg(aliases = ["memlimit", "max-memory"])]
    pub memory_limit: Option<u64>,
    /// Refuse to decompress a file to more than this
    #[arg(long, alias = "max-output", value_name = "SIZE", value_parser = parse_limit, help_heading = RESOURCES)]
    pub output_limit: Option<u64>,

    /// Hide progress and warnings; given twice, hide errors too
    #[arg(short, long, action = ArgAction::Count, help_heading = REPORTS, overrides_with = "verbose")]
    pub quiet: u8,
    /// Show sizes and speed for each file; with -l, show each frame
    #[arg(short, long, help_heading = REPORTS)]
    pub verbose: bool,
    /// With -l or --analyze, report in JSON
    #[arg(long, help_heading = REPORTS)]
    pub json: bool,
    /// With --analyze, also draw the report in this file
    #[arg(long, value_name = "OUT.svg", help_heading = REPORTS, value_hint = ValueHint::FilePath)]
    pub plot: Option<PathBuf>,
    /// Print the man page
    #[arg(long, help_heading = REPORTS, exclusive = true)]
    pub man: bool,
    /// Print completions for bash, elvish, fish, powershell or zsh
    #[arg(long, value_name = "SHELL", help_heading = REPORTS, exclusive = true, hide_possible_values = true)]
    pub completions: Option<Shell>,
    /// Print this help
    #[arg(short, long, action = ArgAction::HelpShort, help_heading = REPORTS)]
    help: (),
    /// Print the version
    #[arg(short = 'V', long, action = ArgAction::Version, help_heading = REPORTS)]
    version: (),
}

/// What is done with the files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    /// Also testing, recovery and ranges.
    Decompress,
    List,
    Train,
    Analyze,
}

impl Args {
    /// Parses the process's arguments, and refuses those that would otherwise be ignored to the user's cost.
    ///
    /// Compression settings are accepted with `-d`, because `tar -I` adds it to whatever it was given.
    pub fn from_command_line() -> Result<Args, clap::Error> {
        let command = Args::command();
        let mut words: Vec<_> = std::env::args_os().collect();
        let too_high = level::shorten(&command, words.get_mut(1..).unwrap_or_default());
        // The help is the short one, for its layout, but it has the whole description.
        let description = command.get_long_about().cloned().unwrap_or_default();
        let mut args = Args::from_arg_matches(&command.about(description).try_get_matches_from(words)?)?;
        let mode = args.mode();
        let uses_best =
            args.preset.level == Some(level::BEST) && matches!(mode, Mode::Compress | Mode::Train);
        args.level_too_high = too_high.filter(|_| uses_best);
        let has_target = args.stdout || args.output.is_some();
        let several = args.files.len() > 1 || (args.recursive && args.files[0].is_dir());
        let problem = if mode == Mode::Train && !has_target {
            "--train needs -o PRIOR"
        } else if mode != Mode::Train && args.output.is_some() && several {
            "-o takes one input; to join several, use -c and redirect it"
        } else if mode != Mode::Train && args.whole_files {
            "--whole-files needs --train"
        } else if args.keep_offsets && !args.recover {
            "--keep-offsets needs --recover"
        } else if args.range.is_some() && mode != Mode::Decompress {
            "--range needs -d"
        } else if args.range.is_some() && !has_target && !args.test && args.files != [PathBuf::from(STANDARD)]
        {
            "--range needs -c or -o, so that a part is not taken for the whole file"
        } else if args.plot.is_some() && (mode != Mode::Analyze || several) {
            "--plot needs --analyze and one input"
        } else if args.json && matches!(mode, Mode::Compress | Mode::Decompress | Mode::Train) {
            "--json needs a mode that reports, such as -l"
        } else {
            return Ok(args);
        };
        Err(Args::command().error(ErrorKind::ArgumentConflict, problem))
    }

    /// Says what the user should know although all is well, unless told to be quiet.
    pub fn remark(&self, line: impl Display) {
        if self.quiet == 0 {
            note(line);
        }
    }

    pub fn mode(&self) -> Mode {
        if self.train {
            Mode::Train
        } else if self.analyze {
            Mode::Analyze
        } else if self.list {
            Mode::List
        } else if self.decompress || self.test || self.recover {
            Mode::Decompress
        } else {
            Mode::Compress
        }
    }
}

fn parse_percent(text: &str) -> Result<u8, &'static str> {
    text.strip_suffix('%').unwrap_or(text).parse().map_err(|_| "expected a whole percentage from 0 to 100")
}

/// What the flags say of the preset.
///
/// Each method of [`Preset::all`] needs a flag whose id is its name, such as `lz` in [`Args`]. Of `-1` to `-9` and
/// `--messages` the last counts, so that a flag overrides one in an alias.
#[derive(Clone, Copy)]
pub struct PresetFlags {
    pub method: Option<&'static str>,
    pub level: Option<u32>,
}

impl PresetFlags {
    pub fn are_given(self) -> bool {
        self.method.is_some() || self.level.is_some()
    }
}

const MESSAGES: &str = "messages";
const LEVELS: [&str; 9] = ["1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The names of the methods, which are the ids of their flags.
fn methods() -> BTreeSet<&'static str> {
    Preset::all().filter_map(Preset::method).collect()
}

impl clap::Args for PresetFlags {
    fn augment_args(command: Command) -> Command {
        let flag = |id| Arg::new(id).action(ArgAction::SetTrue).help_heading(MODEL);
        let levels = LEVELS.into_iter().zip('1'..).map(|(id, digit)| match digit {
            '1' => flag(id).short(digit).long("fast").help("The fastest level; -2 to -8 lie between"),
            '9' => flag(id).short(digit).long("best").help("The level with the smallest output"),
            _ => flag(id).short(digit).hide(true),
        });
        let help = "For small messages: context mixing in little memory (the default with --train)";
        let one_method = ArgGroup::new("method").args(methods());
        command.args(levels).arg(flag(MESSAGES).long(MESSAGES).help(help)).group(one_method)
    }

    fn augment_args_for_update(command: Command) -> Command {
        PresetFlags::augment_args(command)
    }
}

impl FromArgMatches for PresetFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<PresetFlags, clap::Error> {
        let is_given = |id: &&str| matches.value_source(id) == Some(ValueSource::CommandLine);
        let last =
            LEVELS.into_iter().chain([MESSAGES]).filter(is_given).max_by_key(|id| matches.index_of(id));
        let counts =
            |method: &&str| if *method == MESSAGES { last == Some(MESSAGES) } else { is_given(method) };
        Ok(PresetFlags {
            method: methods().into_iter().find(counts),
            level: last.and_then(|id| id.parse().ok()),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        PresetFlags::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
