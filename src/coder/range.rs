//! The range coder of levels 2 to 9. It codes bytes and nibbles from CDFs in vectors, and flags.
//!
//! The interval is `low..low + range`, with `range` below 2^56, so the top byte of `low` is the last byte that
//! has left the interval. A carry usually stops there. Only when that byte is `0xff` does it run on into the
//! output, which is rare enough for a branch. It cannot run past the start, because the interval only ever
//! shrinks from one that starts at zero.
//!
//! [`Coder::refill`] brings `range` back to at least 2^48 without a branch. That is room for two symbols of
//! 16 bits with 16 bits of precision left.

use crate::simd::division::Divider;
use crate::simd::hint::scalar;
use crate::simd::words::{I16x16, WordSet, Words};

/// The probabilities of nibbles and flags are in units of `2^-SCALE`.
pub(crate) const SCALE: u32 = 15;

/// A coder's output never starts with this byte, which is left to mark other kinds of payload.
pub(crate) const ESCAPE: u8 = 0xff;
/// What a refill brings `range` back to, at least.
const MIN_RANGE: u64 = 1 << 48;
const FIRST_RANGE: u64 = ESCAPE as u64 * MIN_RANGE;

/// One end of the coder, with the bytes that it codes.
///
/// A model is written once against this trait: it offers a symbol and goes on with the one that comes back.
/// The encoder returns what it was offered, and the decoder what it has read.
pub(crate) trait Coder: Default {
    /// Whether this end reads.
    const DECODES: bool;

    /// The byte to offer at `at`. The decoder does not know it yet.
    fn peek(&self, at: usize) -> u8;

    /// Reports the byte that came back for `at`.
    fn put(&mut self, at: usize, byte: u8);

    /// For the decoder, where the input lies among `2^scale` parts of the interval.
    fn target(&self, scale: u32) -> u16;

    /// Narrows the interval to `width` of `2^scale` parts, from `start` on.
    fn narrow(&mut self, scale: u32, start: u16, width: u16);

    /// The interval's width.
    fn range(&mut self) -> &mut u64;

    /// Whether the coded number lies past the first `split` of the interval, whose start then moves up by that.
    fn pass(&mut self, split: u64, offered: bool) -> bool;

    /// Codes a nibble. Word `i` of `cdf` is the probability of all nibbles below `i`, and rises strictly.
    #[inline(always)]
    fn nibble<S: WordSet>(&mut self, simd: S, cdf: &I16x16, offered: usize) -> usize {
        let nibble = if Self::DECODES {
            !simd.load(cdf).count_greater(simd.splat(self.target(SCALE) as i16))
        } else {
            offered
        } & 15;
        // The last nibble ends at `2^SCALE`, which the mask makes the same as word 0.
        let words = &cdf.0;
        self.narrow(SCALE, words[nibble] as u16, (words[(nibble + 1) & 15] - words[nibble]) as u16 & 0x7fff);
        nibble
    }

    /// Codes a flag that is rarely set: with the probability `chance`, in `1..2^SCALE`. It needs a refill before
    /// it, and none after.
    #[inline(always)]
    fn flag(&mut self, chance: u32, offered: bool) -> bool {
        let range = *self.range();
        let split = range - (range >> SCALE) * u64::from(chance);
        let flag = self.pass(split, offered);
        *self.range() = if flag { range - split } else { split };
        if *self.range() < MIN_RANGE {
            self.refill();
        }
        flag
    }

    /// Must be called after every second symbol at the latest.
    fn refill(&mut self);
}

/// The bits, a multiple of eight, that `range` is short of [`MIN_RANGE`].
#[inline(always)]
fn shortfall(range: u64) -> u32 {
    (scalar(range.leading_zeros()) - 8) & 56
}

/// Codes `data` into `out`.
#[derive(Default)]
pub(crate) struct RangeEncoder<'a> {
    data: &'a [u8],
    out: &'a mut [u8],
    /// Where the top byte of `low` belongs. `out[0]` is a zero that is never sent.
    at: u32,
    low: u64,
    range: u64,
}

impl<'a> RangeEncoder<'a> {
    /// Bytes of `out` that do not count towards the output.
    pub(crate) const SLACK: usize = 9;

    pub(crate) fn new(data: &'a [u8], out: &'a mut [u8]) -> Self {
        RangeEncoder { data, out, at: 0, low: 0, range: FIRST_RANGE }
    }

    #[inline(always)]
    fn raise(&mut self, step: u64) {
        #[cold]
        #[inline(never)]
        fn carry(out: &mut [u8], at: usize) {
            for byte in out.iter_mut().take(at).rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }

        let carried;
        (self.low, carried) = self.low.overflowing_add(step);
        if carried {
            carry(self.out, self.at as usize);
        }
    }

    /// The shortest bytes, one at least, that name the interval when zeros follow them. `None` if `out` was too
    /// small.
    pub(crate) fn finish(mut self) -> Option<&'a [u8]> {
        self.refill();
        let to_multiple = |bits: u32| self.low.wrapping_neg() % (1 << bits);
        self.raise(if to_multiple(56) < self.range { to_multiple(56) } else { to_multiple(48) });
        self.out.get_mut(self.at as usize..self.at as usize + 8)?.copy_from_slice(&self.low.to_be_bytes());
        let bytes = &self.out[1..self.at as usize + 2];
        Some(&bytes[..=bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0)])
    }
}

impl Coder for RangeEncoder<'_> {
    const DECODES: bool = false;

    #[inline(always)]
    fn peek(&self, at: usize) -> u8 {
        self.data[at]
    }

    #[inline(always)]
    fn put(&mut self, _: usize, _: u8) {}

    #[inline(always)]
    fn target(&self, _: u32) -> u16 {
        0
    }

    #[inline(always)]
    fn narrow(&mut self, scale: u32, start: u16, width: u16) {
        let unit = self.range >> scale;
        self.raise(unit * u64::from(start));
        self.range = unit * u64::from(width);
    }

    #[inline(always)]
    fn range(&mut self) -> &mut u64 {
        &mut self.range
    }

    #[inline(always)]
    fn pass(&mut self, split: u64, offered: bool) -> bool {
        if offered {
            self.raise(split);
        }
        offered
    }

    #[inline(always)]
    fn refill(&mut self) {
        // Once `out` is full the model must still see the rest of the block; `finish` reports the overflow.
        if let Some(room) = self.out.get_mut(self.at as usize..self.at as usize + 8) {
            room.copy_from_slice(&self.low.to_be_bytes());
        }
        let bits = shortfall(self.range);
        self.at += bits / 8;
        self.low <<= bits;
        self.range <<= bits;
    }
}

/// Decodes `input` into `data`. Any input gives some symbols; the block's check tells if they are right.
#[derive(Default)]
pub(crate) struct RangeDecoder<'a> {
    data: &'a mut [u8],
    input: &'a [u8],
    at: u32,
    /// How far above `low` the input lies.
    offset: u64,
    range: u64,
    divider: Divider,
}

impl<'a> RangeDecoder<'a> {
    pub(crate) fn new(input: &'a [u8], data: &'a mut [u8]) -> Self {
        RangeDecoder {
            data,
            input,
            at: 7,
            offset: eight_bytes(input, 0) >> 8,
            range: FIRST_RANGE,
            divider: Divider::best(),
        }
    }
}

/// The big-endian number at `at`, with zeros past the end.
#[inline(always)]
fn eight_bytes(input: &[u8], at: usize) -> u64 {
    #[cold]
    #[inline(never)]
    fn tail(input: &[u8], at: usize) -> u64 {
        (at..at + 8).fold(0, |number, at| {
            number << 8 | u64::from(scalar(input.get(at).map_or(0, |&byte| byte.into())))
        })
    }

    match input.get(at..at + 8).and_then(|bytes| bytes.try_into().ok()) {
        Some(bytes) => u64::from_be_bytes(bytes),
        None => tail(input, at),
    }
}

impl Coder for RangeDecoder<'_> {
    const DECODES: bool = true;

    #[inline(always)]
    fn peek(&self, _: usize) -> u8 {
        0
    }

    #[inline(always)]
    fn put(&mut self, at: usize, byte: u8) {
        self.data[at] = byte;
    }

    #[inline(always)]
    fn target(&self, scale: u32) -> u16 {
        self.divider.divide(self.offset, self.range >> scale) as u16
    }

    #[inline(always)]
    fn narrow(&mut self, scale: u32, start: u16, width: u16) {
        let unit = self.range >> scale;
        self.offset = self.offset.wrapping_sub(unit * u64::from(start));
        self.range = unit * u64::from(width);
    }

    #[inline(always)]
    fn range(&mut self) -> &mut u64 {
        &mut self.range
    }

    #[inline(always)]
    fn pass(&mut self, split: u64, _: bool) -> bool {
        let passes = self.offset >= split;
        if passes {
            self.offset -= split;
        }
        passes
    }

    #[inline(always)]
    fn refill(&mut self) {
        let bits = shortfall(self.range);
        self.offset = self.offset << bits | eight_bytes(self.input, self.at as usize) >> 1 >> (63 - bits);
        self.at += bits / 8;
        self.range <<= bits;
    }
}
