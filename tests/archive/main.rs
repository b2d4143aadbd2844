//! Seeking, metadata, recovery and parity, through the public API.

#[path = "../common/mod.rs"]
mod common;

mod edits;
mod metadata;
mod parity;
mod recovery;
mod seeking;

use std::io::Cursor;

use surprisal::{DecodeOptions, Recovery};

fn salvage(stream: &[u8]) -> (Vec<u8>, Recovery) {
    let mut data = Vec::new();
    let recovery = surprisal::recover(Cursor::new(stream), &mut data, DecodeOptions::new()).unwrap();
    assert_eq!(recovery.recovered(), data.len() as u64);
    (data, recovery)
}

fn losses(recovery: &Recovery) -> Vec<(u64, Option<u64>)> {
    recovery.lost().iter().map(|loss| (loss.start(), loss.end())).collect()
}

/// Salvages `stream`, and holds the output to be `data` without exactly the ranges reported lost.
fn salvage_truthfully(stream: &[u8], data: &[u8]) -> Recovery {
    let (saved, recovery) = salvage(stream);
    let mut expected = data.to_vec();
    for (start, end) in losses(&recovery).into_iter().rev() {
        expected.drain(start as usize..end.map_or(expected.len(), |end| end as usize));
    }
    assert!(saved == expected, "{recovery:?}");
    recovery
}

fn span(range: std::ops::Range<u64>) -> std::ops::Range<usize> {
    range.start as usize..range.end as usize
}
