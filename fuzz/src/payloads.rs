//! Hostile blocks for one family of methods, given straight to its decoders. Without the container around them a
//! run takes less, and a mutation reaches a payload more often.
//!
//! An input is [`HEAD`] bytes and then blocks. Each has two bytes of length and kind, as in a tag, and its payload.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use surprisal::fuzzing::{Setup, compare_decoders};

use crate::{PRIOR, sample};

/// The method, its layout, a [choice](compare_decoders) of decoders, and the size of the run.
pub const HEAD: usize = 4;
/// The sizes from here on ask for a long run, which few inputs should.
pub const LONG_RUN: u8 = 248;
/// In place of a layout: context mixing starts from the [`PRIOR`].
pub const FROM_PRIOR: u8 = 0xff;

const STORED: u8 = 1;
const MAX_BLOCKS: usize = 32;
/// Of the method for repeats, with the least memory. Its window has four.
const LZ_BLOCK: usize = 64 << 10;
/// From this method on, auto hands bytes to context mixing. It gets just enough for a span of records.
const FIRST_MIXED_AUTO: u8 = 16;

static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| sample(4, LZ_BLOCK));

/// Methods that share a decoder.
pub struct Family {
    pub target: &'static str,
    pub methods: RangeInclusive<u8>,
    /// The most bytes that a usual run decodes, and that a long one does. A few bytes can ask for a whole block.
    pub limits: [usize; 2],
}

pub const HUFFMAN: Family = Family { target: "decode_huffman", methods: 1..=1, limits: [8 << 10, 160 << 10] };
pub const ARITHMETIC: Family =
    Family { target: "decode_arithmetic", methods: 2..=4, limits: [500, 20 << 10] };
pub const MIXING: Family = Family { target: "decode_mixing", methods: 5..=10, limits: [200, 5000] };
pub const LZ: Family = Family { target: "decode_lz", methods: 11..=11, limits: [8 << 10, 400 << 10] };
pub const NUMBERS: Family =
    Family { target: "decode_numbers", methods: 12..=12, limits: [8 << 10, 300 << 10] };
pub const AUTO: Family = Family { target: "decode_auto", methods: 13..=19, limits: [16 << 10, 200 << 10] };

pub const FAMILIES: [Family; 6] = [HUFFMAN, ARITHMETIC, MIXING, LZ, NUMBERS, AUTO];

impl Family {
    pub fn decode(&self, input: &[u8]) -> Corpus {
        let Some((&[method, layout, choice, size], mut rest)) = input.split_first_chunk::<HEAD>() else {
            return Corpus::Reject;
        };
        let method = self.methods.start() + method % self.methods.len() as u8;
        let setup = Setup {
            method,
            memory_log: (5..=11).contains(&method).then_some(20),
            layout: if method < 11 { layout } else { 0 },
            prior: (MIXING.methods.contains(&method) && layout == FROM_PRIOR).then(|| &*PRIOR),
        };
        // Repeats get some history. That of a long run ends just before or after the place where the window wraps.
        let history = match size {
            _ if method != 11 => 0,
            LONG_RUN.. => 4 * LZ_BLOCK + 32 * usize::from(size - LONG_RUN),
            _ => size.into(),
        };
        let stored = |start| (STORED, &NOISE[..LZ_BLOCK.min(history - start)]);
        let mut blocks: Vec<_> = (0..history).step_by(LZ_BLOCK).map(stored).collect();
        while let Some((tag, after)) = rest.split_first_chunk().filter(|_| blocks.len() < MAX_BLOCKS) {
            let payload;
            (payload, rest) = after.split_at(after.len().min((u16::from_le_bytes(*tag) >> 2).into()));
            blocks.push((tag[0] & 3, payload));
        }
        let limit = self.limits[usize::from(size >= LONG_RUN)];
        let limit = if method >= FIRST_MIXED_AUTO { MIXING.limits[1] } else { limit };
        if compare_decoders(&setup, choice, &blocks, limit) { Corpus::Keep } else { Corpus::Reject }
    }
}
