//! Finds the long repeats that lie between samples, as in a backup or an archive that holds a file twice.
//!
//! Bytes are cut into chunks where a rolling hash has a certain value, so a copy is cut as its original was.
//! Each chunk is then looked up by its checksum.

use std::collections::HashMap;

use super::preset::Reach;
use super::sample::LONG_PIECE;

/// How much of an input is searched. No preset looks further back.
const SEARCHED: u64 = 128 << 20;
/// A chunk goes on for about 2^this bytes after its least length.
const CHUNK_LOG: u32 = 10;
const MIN_CHUNK: u64 = 512;
/// A longer chunk is padding, which costs next to nothing the first time too.
const MAX_CHUNK: u64 = 16 << 10;
/// What a copied byte costs, as a share of a new one.
const COPY_COST: f64 = 0.002;

/// A term of the rolling hash for each byte.
const TERMS: [u64; 256] = {
    let (mut terms, mut byte) = ([0; 256], 0);
    while byte < 256 {
        let spread = (byte as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        terms[byte] = (spread ^ spread >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        byte += 1;
    }
    terms
};

struct Chunk {
    start: u64,
    length: u64,
    /// Where the same bytes last started.
    original: Option<u64>,
}

#[derive(Default)]
pub struct Repeats {
    chunks: Vec<Chunk>,
    /// The last start of each chunk, by its length and checksum.
    latest: HashMap<(u64, u32), u64>,
    /// Where the open chunk starts, and its checksum so far.
    start: u64,
    checksum: crc32fast::Hasher,
    hash: u64,
    /// How many bytes have been searched.
    pub length: u64,
}

impl Repeats {
    pub fn of(bytes: &[u8]) -> Repeats {
        let mut repeats = Repeats::default();
        repeats.push(bytes);
        repeats
    }

    pub fn wants_more(&self) -> bool {
        self.length < SEARCHED
    }

    pub fn push(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let (mut hash, least) = (self.hash, MIN_CHUNK.saturating_sub(self.length - self.start) as usize);
            let end = bytes.iter().enumerate().position(|(index, &byte)| {
                hash = (hash << 1).wrapping_add(TERMS[usize::from(byte)]);
                hash >> (64 - CHUNK_LOG) == 0 && index >= least
            });
            let (part, rest) = bytes.split_at(end.map_or(bytes.len(), |last| last + 1));
            self.checksum.update(part);
            (self.hash, self.length, bytes) = (hash, self.length + part.len() as u64, rest);
            if end.is_some() {
                self.close_chunk();
            }
        }
    }

    fn close_chunk(&mut self) {
        let (start, length) = (self.start, self.length - self.start);
        let checksum = std::mem::take(&mut self.checksum).finalize();
        if length <= MAX_CHUNK {
            let original = self.latest.insert((length, checksum), start);
            self.chunks.push(Chunk { start, length, original });
        }
        self.start = self.length;
    }

    /// What the bytes cost with this `reach`, as a share of their cost when copies are seen only within a piece.
    /// Those any sample shows.
    pub fn share_left(&self, reach: Reach) -> f64 {
        let piece = LONG_PIECE as u64;
        self.cost(reach) / self.cost(Reach { distance: piece, segment: piece })
    }

    fn cost(&self, Reach { distance, segment }: Reach) -> f64 {
        let is_new = |chunk: &&Chunk| {
            chunk
                .original
                .is_none_or(|at| chunk.start - at > distance || at / segment != chunk.start / segment)
        };
        let new: u64 = self.chunks.iter().filter(is_new).map(|chunk| chunk.length).sum();
        new as f64 + COPY_COST * self.length as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bytes in which no chunk occurs twice.
    fn unique(count: usize) -> Vec<u8> {
        (0..count as u32 / 4)
            .flat_map(|number| crc32fast::hash(&number.to_le_bytes()).to_le_bytes())
            .collect()
    }

    fn tenths_left(repeats: &Repeats, distance: u64, segment: u64) -> f64 {
        (10.0 * repeats.share_left(Reach { distance: distance << 20, segment: segment << 20 })).round()
    }

    #[test]
    fn a_copy_counts_only_within_the_distance_and_the_segment() {
        let mut repeats = Repeats::default();
        unique(1_600_001).repeat(2).chunks(1000).for_each(|bytes| repeats.push(bytes));
        assert_eq!(tenths_left(&repeats, 2, 16), 5.0);
        assert_eq!(tenths_left(&repeats, 1, 16), 10.0);
        // Only what was copied before 2 MiB.
        assert_eq!(tenths_left(&repeats, 2, 2), 8.0);
    }

    #[test]
    fn padding_is_no_repeat() {
        let padded = [vec![0; 3 << 20], unique(100_000)].concat();
        assert_eq!(tenths_left(&Repeats::of(&padded), 16, 16), 10.0);
    }
}
