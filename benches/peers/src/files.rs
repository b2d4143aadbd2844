//! The main mode: whole files, each compressed alone.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::compressors::{self, LEVEL};
use crate::measure::{Contender, print_table, race, total};
use crate::{chart, load, targets};

const SIMD_VARIABLE: &str = "SURPRISAL_SIMD";

#[derive(clap::Args)]
pub struct Args {
    /// A folder of files, or one file
    #[arg(required = true)]
    folder: Option<PathBuf>,
    /// Only these levels, with the peers that their targets name
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(1..=9))]
    levels: Vec<u32>,
    /// Only these others: lz, huff0, htscodecs, gzip, zstd, xz, ppmd, or one setting such as zstd-3
    #[arg(long, value_delimiter = ',')]
    peers: Vec<String>,
    /// Print a table for each file as well
    #[arg(long)]
    per_file: bool,
    /// Draw size against speed
    #[arg(long, value_name = "OUT.svg")]
    chart: Option<PathBuf>,
    /// What the tables and the chart call the data, in place of the number of files
    #[arg(long)]
    title: Option<String>,
    /// The digest that level 1's bytes must have
    #[arg(long, hide = true)]
    expect: Option<u32>,
}

impl Args {
    fn contenders(&self) -> Result<Vec<Contender<'static>>> {
        let mut all = compressors::all();
        let mut wanted: Vec<String> = self.levels.iter().map(|level| format!("{LEVEL}{level}")).collect();
        wanted.extend(wanted.clone().iter().filter_map(|level| targets::peer_of(level)).map(String::from));
        wanted.extend_from_slice(&self.peers);
        let matches = |name: &str, contender: &Contender| {
            contender.name == name || contender.name.split('-').next() == Some(name)
        };
        for name in &wanted {
            ensure!(all.iter().any(|contender| matches(name, contender)), "there is no peer {name:?}");
        }
        all.retain(|contender| wanted.is_empty() || wanted.iter().any(|name| matches(name, contender)));
        Ok(all)
    }
}

pub fn run(args: &Args, repeats: u32) -> Result<()> {
    let folder = args.folder.as_deref().context("no folder was given")?;
    let (mut contenders, files) = (args.contenders()?, load(folder)?);
    let simd = std::env::var(SIMD_VARIABLE).ok();
    let held_to_avx2 = simd.as_deref() == Some("avx2");
    if let Some(simd) = &simd {
        println!("\nWith {SIMD_VARIABLE}={}:", simd.escape_debug());
    }
    let mut tables = Vec::new();
    for (name, data) in &files {
        let rows = race(&mut contenders, data, repeats).with_context(|| format!("on {name}"))?;
        if args.per_file {
            print_table(name, &rows);
            targets::print_ratios(&rows, held_to_avx2);
        }
        tables.push(rows);
    }
    let rows = total(&tables);
    let what = match (&args.title, &files[..]) {
        (Some(title), _) => title.escape_debug().to_string(),
        (None, [(name, _)]) => name.clone(),
        (None, _) => format!("{} files", files.len()),
    };
    let title = format!("{what}, {} bytes", rows[0].1.input);
    print_table(&title, &rows);
    targets::print_ratios(&rows, held_to_avx2);
    targets::print_file_targets(&files.iter().map(|file| file.0.as_str()).collect::<Vec<_>>(), &tables);
    if let Some(path) = &args.chart {
        chart::draw(path, &title, &rows).with_context(|| format!("cannot draw {path:?}"))?;
    }
    match (targets::find(&rows, "level-1"), args.expect) {
        (Some(score), Some(digest)) => {
            ensure!(score.digest == digest, "level 1 wrote other bytes on this instruction set");
            println!("  level-1 wrote the same bytes");
        }
        (Some(score), None) if simd.is_none() && has_avx2() => {
            rerun_with_avx2(folder, repeats, score.digest)?
        }
        _ => {}
    }
    Ok(())
}

fn has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

/// The library picks its instruction set once, so another one takes another process.
fn rerun_with_avx2(folder: &Path, repeats: u32, digest: u32) -> Result<()> {
    let status = Command::new(std::env::current_exe()?)
        .env(SIMD_VARIABLE, "avx2")
        .args(["--levels=1", &format!("--repeats={repeats}"), &format!("--expect={digest}"), "--"])
        .arg(folder)
        .status()?;
    ensure!(status.success(), "the run held to AVX2 failed");
    Ok(())
}
