//! Measures surprisal beside its peers. Speeds drift on a shared machine, so all contenders of a table take
//! turns within one run, and what counts is their ratio.

mod chart;
mod coder;
mod compressors;
mod entropy_coders;
mod files;
mod lz;
mod measure;
mod messages;
mod numbers;
mod records;
#[allow(dead_code)]
#[path = "../../../tests/common/rng.rs"]
mod rng;
mod targets;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Parser, Subcommand};

/// Prints size and speed beside each peer, on one thread and in memory, checking every round trip.
#[derive(Parser)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
struct Cli {
    #[command(subcommand)]
    mode: Option<Mode>,
    #[command(flatten)]
    files: files::Args,
    /// Time everything this many times and keep the best
    #[arg(long, global = true, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    repeats: u32,
}

#[derive(Subcommand)]
enum Mode {
    /// Measure --lz beside zstd
    Lz(lz::Args),
    /// Measure --auto on tables, JSON and logs, beside zstd, xz and level 6
    Records(records::Args),
    /// Take each line as a message, beside deflate and zstd
    Messages { folder: PathBuf },
    /// Take arrays whose extension is their type beside pco, WAV files beside flac, and weights
    Numbers { folder: PathBuf },
    /// Measure the public range coder beside constriction's, on the same fixed model
    Coder { folder: PathBuf },
}

/// A file's printable name and its bytes.
type File = (String, Vec<u8>);

/// The files of a folder that are not empty, by name; or the one file that `path` names.
fn load(path: &Path) -> Result<Vec<File>> {
    let mut paths = vec![path.to_owned()];
    if !path.is_file() {
        let entries = path.read_dir().with_context(|| format!("cannot list {path:?}"))?;
        paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        paths.sort();
    }
    let mut files = Vec::new();
    for path in paths.iter().filter(|path| path.is_file()) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().escape_debug().to_string();
        files.push((name, std::fs::read(path).with_context(|| format!("cannot read {path:?}"))?));
    }
    files.retain(|(_, data)| !data.is_empty());
    ensure!(!files.is_empty(), "{path:?} holds no data");
    Ok(files)
}

fn main() -> Result<()> {
    let cli = Cli::parse();
    match cli.mode {
        None => files::run(&cli.files, cli.repeats),
        Some(Mode::Lz(args)) => lz::run(&args, &load(&args.folder)?, cli.repeats),
        Some(Mode::Records(args)) => records::run(&args, &load(&args.folder)?, cli.repeats),
        Some(Mode::Messages { folder }) => messages::run(&load(&folder)?, cli.repeats),
        Some(Mode::Numbers { folder }) => numbers::run(&load(&folder)?, cli.repeats),
        Some(Mode::Coder { folder }) => coder::run(&load(&folder)?, cli.repeats),
    }
}
