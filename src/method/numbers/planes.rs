//! Values that nothing predicts, such as a network's weights, as byte planes with a Huffman code each.
//!
//! Of such floats only the exponent compresses. Turning each left by a bit moves its sign out of the way, so that
//! an exponent of eight bits fills one plane.

use crate::coder::huffman::LastCode;
use crate::method::number_type::{Format, Kind};
use crate::simd::{Isa, dispatch_narrow};

/// The bytes that are split at once. A multiple of every width.
pub(super) const PIECE: usize = 96 << 10;

/// The last code of each plane of a span.
pub(super) type PlaneCodes = [LastCode; 8];

pub(super) fn is_turned(format: Format) -> bool {
    format.kind == Kind::Float && !format.big_endian && matches!(format.width, 2 | 4)
}

/// Copies floats of two or four bytes, turning each left by a bit.
pub(super) fn turn(isa: Isa, width: usize, from: &[u8], to: &mut [u8]) {
    dispatch_narrow!(isa, _simd => if width == 2 {
        for (to, from) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
            *to = u16::from_le_bytes(*from).rotate_left(1).to_le_bytes();
        }
    } else {
        for (to, from) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
            *to = u32::from_le_bytes(*from).rotate_left(1).to_le_bytes();
        }
    })
}

pub(super) fn turn_back(isa: Isa, width: usize, bytes: &mut [u8]) {
    dispatch_narrow!(isa, _simd => if width == 2 {
        bytes.as_chunks_mut().0.iter_mut().for_each(|at| *at = u16::from_le_bytes(*at).rotate_right(1).to_le_bytes());
    } else {
        bytes.as_chunks_mut().0.iter_mut().for_each(|at| *at = u32::from_le_bytes(*at).rotate_right(1).to_le_bytes());
    })
}
