//! What each level is meant to achieve against its peer. The figures are set for seven files of the Silesia
//! corpus: dickens, mr, nci, ooffice, osdb, reymont and xml.

use crate::measure::{Row, Score};

/// The size of those seven files. Targets in bytes mean nothing on other data.
const SILESIA: usize = 81_926_813;

enum Size {
    /// At most this many times the peer's.
    Times(f64),
    Bytes(usize),
    Below(&'static str),
}

/// A level, its peer, its size, and the least encoding and decoding speeds as multiples of the peer's.
type Target = (&'static str, &'static str, Size, Option<[f64; 2]>);

const TARGETS: [Target; 9] = [
    ("level-1", "huff0", Size::Times(1.005), Some([1.2, 1.5])),
    ("level-2", "htscodecs-o0", Size::Times(1.0), Some([2.0, 2.0])),
    ("level-3", "htscodecs-o1", Size::Times(1.0), Some([1.7, 1.7])),
    ("level-4", "htscodecs-o1", Size::Times(0.71), Some([1.0, 1.0])),
    ("level-5", "ppmd", Size::Bytes(14_270_000), Some([2.0, 2.0])),
    ("level-6", "ppmd", Size::Bytes(12_990_000), Some([1.0, 1.0])),
    ("level-7", "ppmd", Size::Below("level-6"), None),
    ("level-8", "ppmd", Size::Below("level-7"), None),
    ("level-9", "ppmd", Size::Bytes(10_960_000), Some([0.1, 0.1])),
];

/// Held to AVX2, only this differs.
const AVX2_TARGET: Target = ("level-1", "huff0", Size::Times(1.005), Some([1.2, 1.4]));

/// Levels that must be smaller than a peer on every single file.
const ON_EVERY_FILE: [(&str, &str); 2] = [("level-6", "gzip-9"), ("level-9", "xz-9")];

pub fn find<'a>(rows: &'a [Row], name: &str) -> Option<&'a Score> {
    rows.iter().find(|row| row.0 == name).map(|row| &row.1)
}

/// The peer that a level's targets refer to.
pub fn peer_of(level: &str) -> Option<&'static str> {
    TARGETS.iter().find(|target| target.0 == level).map(|target| target.1)
}

pub fn verdict(met: bool) -> &'static str {
    if met { "met" } else { "MISSED" }
}

/// Prints each level's ratios to its peer, beside its targets.
pub fn print_ratios(rows: &[Row], held_to_avx2: bool) {
    let first = if held_to_avx2 { &AVX2_TARGET } else { &TARGETS[0] };
    for (level, peer, size, speeds) in [first].into_iter().chain(&TARGETS[1..]) {
        let (Some(ours), Some(theirs)) = (find(rows, level), find(rows, peer)) else { continue };
        let ratio = ours.size as f64 / theirs.size as f64;
        let goal = match *size {
            Size::Times(most) => Some((format!("at most {most}x"), ratio <= most)),
            Size::Bytes(most) => {
                (ours.input == SILESIA).then(|| (format!("at most {most}"), ours.size <= most))
            }
            Size::Below(other) => {
                find(rows, other).map(|score| (format!("below {other}"), ours.size < score.size))
            }
        };
        let note = |goal: Option<(String, bool)>| {
            goal.map_or(String::new(), |(goal, met)| format!(" ({goal}: {})", verdict(met)))
        };
        print!("  {level} / {peer}: size {ratio:.4}x{}", note(goal));
        for (i, way) in ["encode", "decode"].into_iter().enumerate() {
            let ratio = ours.speeds()[i] / theirs.speeds()[i];
            print!(
                ", {way} {ratio:.2}x{}",
                note(speeds.map(|least| (format!("{}x", least[i]), ratio >= least[i])))
            );
        }
        println!();
    }
}

/// Prints the targets that hold file by file, given each file's name and table.
pub fn print_file_targets(names: &[&str], tables: &[Vec<Row>]) {
    for (level, peer) in ON_EVERY_FILE {
        let wins = |rows: &Vec<Row>| Some(find(rows, level)?.size < find(rows, peer)?.size);
        if let Some(wins) = tables.iter().map(wins).collect::<Option<Vec<_>>>() {
            let lost: Vec<_> =
                names.iter().zip(wins).filter(|(_, won)| !won).map(|(name, _)| *name).collect();
            println!("  {level} below {peer} on every file: {} {}", verdict(lost.is_empty()), lost.join(" "));
        }
    }
}
