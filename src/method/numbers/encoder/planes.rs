//! Prices and writes values as [byte planes](crate::method::numbers::planes).

use crate::coder::cost::{BIT, sampled_entropy};
use crate::coder::huffman::FittedCoder;
use crate::filter::planes::Planes;
use crate::memory::Scratch;
use crate::method::number_type::Format;
use crate::method::numbers::planes::{PIECE, PlaneCodes, is_turned, turn};
use crate::sampling::windows;
use crate::simd::Isa;

/// A plan's sample: so many runs of so many values.
const RUNS: usize = 128;
const RUN: usize = 16;
/// The bytes of a plane that a code is fitted to.
const CODE_SAMPLE: usize = 4096;

/// What a sample says of the planes of some values.
#[derive(Clone, Copy)]
pub(super) struct PlanePlan {
    pub format: Format,
    /// In [`BIT`]s for each value.
    pub cost: u64,
    /// A bit for each plane that is as good as noise.
    noisy: u8,
}

impl PlanePlan {
    pub(super) fn new(isa: Isa, format: Format, bytes: &[u8]) -> PlanePlan {
        let width = format.width;
        let run = RUN.min(bytes.len() / width) * width;
        let mut sample = Vec::new();
        windows(bytes.len(), run, RUNS).for_each(|start| sample.extend_from_slice(&bytes[start..][..run]));
        if is_turned(format) {
            turn(isa, width, &sample.clone(), &mut sample);
        }
        let count = (sample.len() / width) as u64;
        let mut plan = PlanePlan { format, cost: 0, noisy: 0 };
        for plane in 0..width {
            let mut counts = [0; 256];
            sample.chunks_exact(width).for_each(|value| counts[usize::from(value[plane])] += 1);
            // A code loses a little to its whole bits, and its description.
            let values = counts.iter().filter(|&&count| count > 0).count() as u64;
            let upkeep = (4 * values + 32) * BIT * width as u64 / bytes.len().min(PIECE) as u64;
            let cost = sampled_entropy(&counts) / count + upkeep;
            plan.cost += cost.clamp(if values > 1 { BIT } else { 0 }, 8 * BIT);
            plan.noisy |= u8::from(cost >= 8 * BIT) << plane;
        }
        plan
    }
}

/// Working memory.
pub(super) struct PlaneEncoder {
    isa: Isa,
    coder: FittedCoder,
    planes: Planes,
    turned: Scratch,
}

impl PlaneEncoder {
    pub(super) fn new(isa: Isa) -> PlaneEncoder {
        PlaneEncoder {
            isa,
            coder: FittedCoder::new(isa),
            planes: Planes::default(),
            turned: Scratch::default(),
        }
    }

    /// Appends the values of `bytes`, but not their number.
    pub(super) fn encode(&mut self, plan: PlanePlan, bytes: &[u8], out: &mut Vec<u8>) {
        let PlanePlan { format, noisy, .. } = plan;
        let mut codes = PlaneCodes::default();
        out.push(noisy);
        for mut piece in bytes.chunks(PIECE) {
            if is_turned(format) {
                let turned = self.turned.get(piece.len());
                turn(self.isa, format.width, piece, turned);
                piece = turned;
            }
            self.planes.split(self.isa, piece, format.width, |index, plane| match noisy >> index & 1 {
                0 => self.coder.encode(plane, CODE_SAMPLE, &mut codes[index], out),
                _ => out.extend_from_slice(plane),
            });
        }
    }
}
