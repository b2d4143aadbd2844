//! Lines in plain Rust, without branches on the data.

use std::array::from_fn;

use super::{LINE, Line, Lines};
use crate::simd::Portable;

impl Lines for Portable {
    type Width = usize;

    #[inline(always)]
    fn width(self, bits: usize) -> usize {
        bits
    }

    #[inline(always)]
    fn lookup(self, line: Line, table: &[u8; 256], _: usize) -> Line {
        line.map(|byte| table[usize::from(byte)])
    }

    #[inline(always)]
    fn at_least(self, line: Line, threshold: u8) -> u64 {
        let flags = line.map(|byte| u8::from(byte >= threshold));
        // The product gathers the low bits of eight bytes in its top byte.
        let gather =
            |flags: [u8; 8]| (u64::from_le_bytes(flags).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8;
        u64::from_le_bytes(from_fn(|i| gather(flags.as_chunks().0[i])))
    }

    #[inline(always)]
    fn select(self, line: Line, mask: u64, side: bool, out: &mut Line) {
        let wanted = if side { mask } else { !mask };
        let mut kept = 0;
        for (i, byte) in line.into_iter().enumerate() {
            out[kept % LINE] = byte;
            kept += (wanted >> i & 1) as usize;
        }
    }

    #[inline(always)]
    fn merge(self, mask: u64, zeros: &Line, ones: &Line) -> Line {
        let mut out = [0; LINE];
        for (mut places, side) in [(!mask, zeros), (mask, ones)] {
            for &byte in &side[..places.count_ones() as usize] {
                out[places.trailing_zeros() as usize % LINE] = byte;
                places &= places.wrapping_sub(1);
            }
        }
        out
    }

    #[inline(always)]
    fn pack(self, line: Line, base: u8, bits: usize, out: &mut Line) {
        let field = |byte: u8| u64::from(byte.wrapping_sub(base)) & ((1 << bits) - 1);
        for (i, eight) in line.chunks_exact(8).enumerate() {
            let word = eight.iter().rfold(0, |word, &byte| word << bits | field(byte));
            out[i * bits..][..8].copy_from_slice(&word.to_le_bytes());
        }
    }

    #[inline(always)]
    fn unpack(self, packed: &Line, bits: usize) -> Line {
        let mut out = [0; LINE];
        for (i, eight) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let word = u64::from_le_bytes(super::padded(&packed[i * bits..]));
            *eight = from_fn(|field| (word >> (field * bits)) as u8 & ((1 << bits) - 1));
        }
        out
    }
}
