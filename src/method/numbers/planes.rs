//! Values that nothing predicts, such as a network's weights, as byte planes with a Huffman code each.
//!
//! Of such floats only the exponent compresses. Turning each left by a bit moves its sign out of the way, so that
//! an exponent of eight bits fills one plane.

use super::sample::scattered;
use super::types::{Format, Kind};
use crate::coder::cost::{BIT, sampled_entropy};
use crate::coder::huffman::{FittedCoder, LastCode};
use crate::coder::{Malformed, take, take_byte};
use crate::filter::planes::Planes;
use crate::memory::Scratch;
use crate::simd::bytes::Ahead;
use crate::simd::{Isa, dispatch_narrow};

/// The bytes that are split at once. A multiple of every width.
const PIECE: usize = 96 << 10;

#[derive(Default)]
pub(super) struct PlaneCoder {
    planes: Planes,
    turned: Scratch,
}

fn is_turned(format: Format) -> bool {
    format.kind == Kind::Float && !format.big_endian && matches!(format.width, 2 | 4)
}

/// Copies floats of two or four bytes, turning each left by a bit.
fn turn(isa: Isa, width: usize, from: &[u8], to: &mut [u8]) {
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

fn turn_back(isa: Isa, width: usize, bytes: &mut [u8]) {
    dispatch_narrow!(isa, _simd => if width == 2 {
        bytes.as_chunks_mut().0.iter_mut().for_each(|at| *at = u16::from_le_bytes(*at).rotate_right(1).to_le_bytes());
    } else {
        bytes.as_chunks_mut().0.iter_mut().for_each(|at| *at = u32::from_le_bytes(*at).rotate_right(1).to_le_bytes());
    })
}

/// What a sample says of the planes of some values.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    /// In [`BIT`]s for each value.
    pub cost: u64,
    /// A bit for each plane that is as good as noise.
    noisy: u8,
}

impl Survey {
    pub(super) fn new(isa: Isa, format: Format, bytes: &[u8]) -> Survey {
        let (width, mut sample) = (format.width, Vec::new());
        let group = 16.min(bytes.len() / width) * width;
        scattered(bytes.len() / group, 128)
            .for_each(|at| sample.extend_from_slice(&bytes[at * group..][..group]));
        if is_turned(format) {
            turn(isa, width, &sample.clone(), &mut sample);
        }
        let (mut survey, count) = (Survey { cost: 0, noisy: 0 }, (sample.len() / width) as u64);
        for plane in 0..width {
            let mut counts = [0; 256];
            sample.chunks_exact(width).for_each(|value| counts[usize::from(value[plane])] += 1);
            // A code loses a little to its whole bits, and its description.
            let values = counts.iter().filter(|&&count| count > 0).count() as u64;
            let upkeep = (4 * values + 32) * BIT * width as u64 / bytes.len().min(PIECE) as u64;
            let cost = sampled_entropy(&counts) / count + upkeep;
            survey.cost += cost.clamp(if values > 1 { BIT } else { 0 }, 8 * BIT);
            survey.noisy |= u8::from(cost >= 8 * BIT) << plane;
        }
        survey
    }
}

impl PlaneCoder {
    pub(super) fn encode(
        &mut self,
        isa: Isa,
        coder: &mut FittedCoder,
        (format, survey): (Format, Survey),
        bytes: &[u8],
        out: &mut Vec<u8>,
    ) {
        let mut codes: [LastCode; 8] = Default::default();
        out.push(survey.noisy);
        for mut piece in bytes.chunks(PIECE) {
            if is_turned(format) {
                let turned = self.turned.get(piece.len());
                turn(isa, format.width, piece, turned);
                piece = turned;
            }
            self.planes.split(isa, piece, format.width, |index, plane| match survey.noisy >> index & 1 {
                0 => coder.encode(plane, 4096, &mut codes[index], out),
                _ => out.extend_from_slice(plane),
            });
        }
    }

    pub(super) fn decode(
        &mut self,
        isa: Isa,
        coder: &mut FittedCoder,
        format: Format,
        input: &mut &[u8],
        bytes: &mut [u8],
    ) -> Result<(), Malformed> {
        let (noisy, mut codes) = (take_byte(input)?, <[LastCode; 8]>::default());
        for piece in bytes.chunks_mut(PIECE) {
            let mut ahead = Ahead::new(piece);
            self.planes.join(isa, piece, format.width, |index, plane| match noisy >> index & 1 {
                0 => coder.decode(input, &mut codes[index], plane, &mut ahead),
                _ => take(input, plane.len()).map(|raw| plane.copy_from_slice(raw)),
            })?;
            if is_turned(format) {
                turn_back(isa, format.width, piece);
            }
        }
        Ok(())
    }
}
