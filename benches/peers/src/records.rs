//! `Options::auto` on text that a program wrote, beside zstd, xz and level 6, all with checksums. Ratios are
//! geometric means, so that each file counts the same, however large it is and however well it compresses.

use anyhow::{Context, Result, bail};
use surprisal::Options;

use crate::File;
use crate::compressors::{surprisal, xz, zstd};
use crate::measure::{Contender, Row, print_table, race, total};
use crate::targets::verdict;

/// What a level must reach, as multiples of its peer's figures.
struct Target {
    level: u32,
    peer: fn() -> Contender<'static>,
    most_size: f64,
    /// To encode, and to decode.
    least_speeds: [f64; 2],
}

const TARGETS: [Target; 4] = [
    Target { level: 1, peer: || zstd(1), most_size: 0.65, least_speeds: [0.5, 0.35] },
    Target { level: 3, peer: || zstd(3), most_size: 0.48, least_speeds: [0.5, 0.35] },
    Target { level: 5, peer: || xz(6), most_size: 0.68, least_speeds: [2.0, 2.0] },
    Target {
        level: 6,
        peer: || surprisal("level-6", Options::default()),
        most_size: 0.85,
        least_speeds: [2.0, 2.0],
    },
];

/// Log stores compress pieces of about this size, each alone.
const PIECE: usize = 128 << 10;
/// The level that has a target on pieces, and the most that it may write of its peer's size there.
const PIECE_LEVEL: u32 = 3;
const MOST_IN_PIECES: f64 = 0.8;

#[derive(clap::Args)]
pub struct Args {
    /// A folder of files, or one file
    pub folder: std::path::PathBuf,
    /// The levels to run, of 1, 3, 5 and 6
    #[arg(long, value_delimiter = ',', default_value = "1,3,5,6")]
    levels: Vec<u32>,
    /// Print a table for each file as well
    #[arg(long)]
    per_file: bool,
}

pub fn run(args: &Args, files: &[File], repeats: u32) -> Result<()> {
    for &level in &args.levels {
        let Some(target) = TARGETS.iter().find(|target| target.level == level) else {
            bail!("level {level} has no peer");
        };
        let mut contenders = [surprisal(format!("auto-{level}"), Options::auto(level)?), (target.peer)()];
        let mut measure = |title: &str, piece: usize| -> Result<Ratios> {
            let mut tables = Vec::new();
            for (name, data) in files {
                let pieces = data.chunks(piece).map(|piece| race(&mut contenders, piece, repeats));
                let rows = total(&pieces.collect::<Result<Vec<_>>>().with_context(|| format!("on {name}"))?);
                if args.per_file {
                    print_table(name, &rows);
                }
                tables.push(rows);
            }
            print_table(&format!("{} files, {title}", files.len()), &total(&tables));
            Ok(Ratios::of(files, &tables))
        };
        measure("whole", usize::MAX)?.print(target.most_size, Some(target.least_speeds));
        if level == PIECE_LEVEL {
            measure("pieces of 128 KiB", PIECE)?.print(MOST_IN_PIECES, None);
        }
    }
    Ok(())
}

/// Our figures as multiples of the peer's.
struct Ratios {
    size: f64,
    speeds: [f64; 2],
    worst_size: f64,
    worst_file: String,
}

impl Ratios {
    /// Each file has a table, with our row and then the peer's.
    fn of(files: &[File], tables: &[Vec<Row>]) -> Ratios {
        let size = |rows: &[Row]| rows[0].1.size as f64 / rows[1].1.size as f64;
        let mean = |ratio: &dyn Fn(&[Row]) -> f64| {
            (tables.iter().map(|rows| ratio(rows).ln()).sum::<f64>() / tables.len() as f64).exp()
        };
        let sizes = tables.iter().map(|rows| size(rows)).zip(files);
        let (worst_size, (name, _)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a file");
        Ratios {
            size: mean(&size),
            speeds: [0, 1].map(|way| mean(&|rows| rows[0].1.speeds()[way] / rows[1].1.speeds()[way])),
            worst_size,
            worst_file: name.clone(),
        }
    }

    fn print(&self, most_size: f64, least_speeds: Option<[f64; 2]>) {
        print!("  size {:.3}x ({most_size}x: {})", self.size, verdict(self.size <= most_size));
        for (i, way) in ["encode", "decode"].into_iter().enumerate() {
            print!(", {way} {:.2}x", self.speeds[i]);
            if let Some(least) = least_speeds {
                print!(" ({}x: {})", least[i], verdict(self.speeds[i] >= least[i]));
            }
        }
        println!("\n  worst file {:.3}x: {}", self.worst_size, self.worst_file);
    }
}
