//! An adaptive distribution over a nibble, in one vector.
//!
//! Words 1 to 15 are the CDF. Word 0, which would always be zero, holds the learning rate in units of 2^-15.
//! An update moves every word towards a target by that rate. The rate's own target is a floor, so the same
//! instruction makes it fall like `1/n`, from quick learning to a steady average, with no count to keep.

use crate::coder::range::Coder;
use crate::simd::words::{I16x16, WordSet, Words, i16x16};

/// Uniform, with a first rate of 5/16.
pub(crate) const FRESH: I16x16 = i16x16!(i => if i == 0 { 10240 } else { i << 11 });

/// What updates move towards: for each nibble, the CDF that gives all others one unit.
#[derive(Clone)]
pub(crate) struct Targets([I16x16; 16]);

impl Targets {
    /// `floor` is the rate in the long run, in units of 2^-15.
    pub(crate) fn new(floor: u16) -> Targets {
        Targets(std::array::from_fn(|nibble| {
            i16x16!(i => match i {
                0 => usize::from(floor),
                _ if i <= nibble => i,
                _ => 0x8000 - 16 + i,
            })
        }))
    }

    /// Codes a nibble from `model` and updates it.
    #[inline(always)]
    pub(crate) fn code<S: WordSet>(
        &self,
        simd: S,
        coder: &mut impl Coder,
        model: &mut I16x16,
        nibble: usize,
    ) -> usize {
        let words = simd.load(model);
        let nibble = coder.nibble(
            simd,
            &(words & simd.load(&const { i16x16!(i => -((i > 0) as i16)) })).store(),
            nibble,
        );
        *model = (words + (simd.load(&self.0[nibble]) - words).mul_q15(words.spread_first())).store();
        nibble
    }
}
