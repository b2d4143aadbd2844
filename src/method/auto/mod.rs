//! One method that finds what the data is.
//!
//! A block is cut into spans as [`numbers`](super::numbers) cuts it. What is not numbers may be
//! [`records`](super::records). All else, and the text that records leave over, goes to the [`Rest`]: lz or context
//! mixing. A small block is the rest's alone, so that a message costs no more than it does there.
//! `docs/format/auto.md` has the format.

mod decoder;
mod encoder;
#[cfg(test)]
mod tests;

use super::adaptive::Adaptive;
use super::mix::Mix;
use super::{Method, Params};
use crate::coder::range::ESCAPE;
use crate::filter::arm::convert_arm;
use crate::filter::calls::convert_calls;
use crate::simd::Isa;
pub(super) use decoder::Decoder;
pub(super) use encoder::{Encoder, encoder_memory, method_of, reach};

pub(super) const BLOCK: usize = 1 << 20;
/// The longest block that goes to the rest as it is.
const SMALL_BLOCK: usize = 2048;

/// The first bytes of the spans of records.
mod first {
    pub(super) const RECORDS: u8 = 4;
    /// Records that owe nothing to those before them.
    pub(super) const FRESH_RECORDS: u8 = 5;
}

/// Whose calls a span has converted. The number is the span's first byte.
#[derive(Clone, Copy, PartialEq)]
enum Machine {
    X86 = 6,
    Arm64 = 7,
}

impl Machine {
    const ALL: [Machine; 2] = [Machine::X86, Machine::Arm64];

    /// Turns the distances in `bytes`, the first of which has this `address`, into addresses, or back.
    fn convert(self, bytes: &mut [u8], address: u32, forward: bool) {
        match self {
            Machine::X86 => convert_calls(bytes, address.into(), forward),
            Machine::Arm64 => convert_arm(bytes, address, forward),
        }
    }
}

/// What codes the bytes that are neither numbers nor records.
#[derive(Clone, Copy)]
pub(super) enum Rest {
    Lz {
        memory_log: u8,
    },
    /// This method of context mixing, with half of its usual memory.
    Mixing {
        number: u8,
    },
}

impl Rest {
    fn params(self) -> Params {
        let usual = |number| Params::new(Method::find(number).expect("the rest is a method of the table"));
        match self {
            Rest::Lz { memory_log } => Params { memory_log, ..usual(11) },
            Rest::Mixing { number } => Params { memory_log: usual(number).memory_log - 1, ..usual(number) },
        }
    }

    /// What a payload of spans starts with, and none that the rest writes for a small block.
    fn mark(self) -> &'static [u8] {
        match self {
            Rest::Lz { .. } => &[0, 0],
            Rest::Mixing { .. } => &[ESCAPE],
        }
    }
}

fn mixer(params: Params, isa: Isa) -> Box<Adaptive<Mix>> {
    let super::table::Coding::Mixing(level) = params.method.coding else {
        unreachable!("the table names only methods that mix")
    };
    Box::new(Adaptive::new(Mix::new(level, params, isa), None))
}
