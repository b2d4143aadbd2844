//! Huffman coding of symbols of which one may be very common.
//!
//! No codeword is shorter than a bit. So a common symbol is taken out and leaves a bitmap of where the others
//! stand. The bitmap's bytes are symbols in turn, each for eight places, which also catches runs. Both they and
//! the other symbols may have a common one again.

use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::huffman::LastCode;
use crate::coder::parts::read_within;
use crate::coder::{CUT_SHORT, Malformed};
use crate::memory::Scratch;
use crate::simd::bytes::{LEAD, SLACK};
use crate::varint;

/// How often symbols may be parted, one time within the other.
pub(super) const DEPTH: usize = 4;

// A node's first byte.
pub(super) const PLAIN: u8 = 0;
pub(super) const SPARSE: u8 = 1;
pub(super) const GAPS: u8 = 2;

/// The most symbols that go to the Huffman coder at once, which needs several times their size.
pub(super) const SLICE: usize = 1 << 16;

/// The last codes of one stream, as a heap: the bitmap of node `n` is node `2n + 1`, and its other symbols `2n + 2`.
pub(super) type SparseCodes = [LastCode; (2 << DEPTH) - 1];

/// Working memory for one node, with slack behind both parts.
pub(super) struct Room<'a> {
    /// For the symbols that are not the common one, and for a lead before them.
    pub others: &'a mut [u8],
    pub bitmap: &'a mut [u8],
}

impl Room<'_> {
    /// For `count` symbols.
    pub(super) fn new(scratch: &mut Scratch, count: usize) -> Room<'_> {
        let size = LEAD + count.next_multiple_of(SLACK) + SLACK;
        let (others, bitmap) = scratch.get(size + size / 8 + SLACK).split_at_mut(size);
        Room { others, bitmap }
    }
}

/// A bitmap with `count` marks as the gaps before them, in a Rice code.
pub(super) fn write_gaps(bitmap: &[u8], count: usize) -> Vec<u8> {
    let mut gaps = Vec::with_capacity(count);
    let mut next = 0;
    for (start, &byte) in (0..).step_by(8).zip(bitmap) {
        let mut marks = byte;
        while marks != 0 {
            let place = start + marks.trailing_zeros();
            gaps.push(place - next);
            next = place + 1;
            marks &= marks - 1;
        }
    }
    let usual = (next / count as u32).ilog2().min(15);
    let size = |&shift: &u32| gaps.iter().map(|gap: &u32| (gap >> shift) + shift).sum::<u32>();
    let shift = (usual.saturating_sub(2)..=usual).min_by_key(size).unwrap_or(0);
    let mut out = Vec::new();
    varint::write(&mut out, count as u64);
    let mut bits = BitWriter::new(&mut out);
    bits.put(shift, 4);
    for gap in gaps {
        (0..gap >> shift).for_each(|_| bits.put(0, 1));
        bits.put(1 << shift | gap & ((1 << shift) - 1), shift + 1);
    }
    bits.finish();
    out
}

/// Undoes [`write_gaps`] for a bitmap of `length` bits.
pub(super) fn read_gaps(input: &mut &[u8], length: usize, bitmap: &mut [u8]) -> Result<(), Malformed> {
    const OUTSIDE: &str = "a bitmap of rare symbols has marks beyond its end";
    let count = read_within(input, 0..=length, OUTSIDE)?;
    let mut next = 0;
    let mut bits = BitReader::new(input);
    let shift = bits.take(4).ok_or(CUT_SHORT)?;
    bitmap.fill(0);
    for _ in 0..count {
        while next < length && bits.take(1).ok_or(CUT_SHORT)? == 0 {
            next += 1 << shift;
        }
        let place = Some(next + bits.take(shift).ok_or(CUT_SHORT)? as usize).filter(|&place| place < length);
        next = place.ok_or(Malformed(OUTSIDE))?;
        bitmap[next / 8] |= 1 << (next % 8);
        next += 1;
    }
    *input = bits.finish().ok_or(Malformed("the padding after a bitmap's gaps is not all ones"))?;
    Ok(())
}
