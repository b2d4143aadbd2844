//! Writes a [`Filter`], and takes its predictions from a column's differences.

use super::residuals::ResidualEncoder;
use super::search::Search;
use crate::column::filter::{Filter, Histories, STRETCH, Taps};
use crate::column::word::Word;
use crate::simd::{Isa, dispatch_narrow};
use crate::varint;

pub(super) fn write(filter: &Filter, search: &Search, residuals: &mut ResidualEncoder, out: &mut Vec<u8>) {
    let Filter { taps, gate, shift, frame_log, ref weights } = *filter;
    let Taps { row, above, two_above, beside, near } = taps;
    varint::write(out, row as u64);
    out.extend([above, two_above, beside, near].map(|count| count as u8));
    out.extend([gate.scale, gate.limit, shift, frame_log].map(|bits| bits as u8));
    if !weights.is_empty() {
        residuals.encode::<u32>(search, bytemuck::cast_slice(weights), &[], taps.weights_row(), out);
    }
}

/// Turns a column's differences, which `histories` has recorded, into residuals.
pub(super) fn apply<W: Word>(isa: Isa, filter: &Filter, histories: &Histories, differences: &mut [W]) {
    let taps = filter.taps.list();
    if taps.is_empty() {
        return;
    }
    let length = STRETCH.min(1 << filter.frame_log);
    let mut sums = [0; STRETCH];
    for (start, stretch) in (0..).step_by(length).zip(differences.chunks_mut(length)) {
        let sums = &mut sums[..stretch.len()];
        histories.sum(isa, &taps, filter.frame(start, taps.len()), filter.shift, start, sums);
        dispatch_narrow!(isa, _simd => {
            let Filter { shift, gate, .. } = *filter;
            for (difference, &sum) in stretch.iter_mut().zip(&*sums) {
                *difference = difference.minus(Filter::prediction(sum, shift, gate));
            }
        });
    }
}
