//! Byte planes: the first bytes of all records, then the second ones, and so on.

use crate::memory::Scratch;
use crate::simd::Isa;
use crate::simd::bytes::planes::{geometry, interleave, separate};

/// Room for the planes of one block. Its last record may be cut short, and a column without bytes has no plane.
#[derive(Default)]
pub(crate) struct Planes(Scratch);

impl Planes {
    /// Calls `take(column, plane)` for each plane of `block`.
    pub(crate) fn split(
        &mut self,
        isa: Isa,
        block: &[u8],
        stride: usize,
        mut take: impl FnMut(usize, &[u8]),
    ) {
        if stride == 1 {
            return take(0, block);
        }
        let (pitch, size) = geometry(block.len(), stride);
        let planes = self.0.get(size);
        separate(isa, block, stride, planes);
        for column in 0..stride.min(block.len()) {
            take(column, &planes[column * pitch..][..(block.len() - column).div_ceil(stride)]);
        }
    }

    /// Undoes [`Planes::split`]: has `fill(column, plane)` write each plane of `block`.
    pub(crate) fn join<E>(
        &mut self,
        isa: Isa,
        block: &mut [u8],
        stride: usize,
        mut fill: impl FnMut(usize, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        if stride == 1 {
            return fill(0, block);
        }
        let (pitch, size) = geometry(block.len(), stride);
        let planes = self.0.get(size);
        for column in 0..stride.min(block.len()) {
            fill(column, &mut planes[column * pitch..][..(block.len() - column).div_ceil(stride)])?;
        }
        interleave(isa, planes, stride, block);
        Ok(())
    }
}
