//! A nibble as a binary tree whose fifteen nodes fill one vector, so that all are predicted at once.
//!
//! Word 8 is the root. Each half of the vector holds the subtree for one value of the top bit: word 1 of the
//! half decides the second bit, words 2 and 3 the third, words 4 to 7 the last. Word 0 is no node.
//!
//! A node's *logit* is the base-2 logarithm of the odds that its bit is one.

use crate::simd::words::{I16x16, WordSet, Words, from_word, i16x16};

const ROOT: usize = 8;

/// The node that decides bit `depth` of `nibble`, counted from the top.
const fn node(nibble: usize, depth: usize) -> usize {
    if depth == 0 { ROOT } else { nibble & 8 | (8 | nibble & 7) >> (4 - depth) }
}

/// For each nibble: 1 or -1 at the four nodes on its path, as the bit there is one or zero, and 0 elsewhere.
pub(crate) static PATHS: [I16x16; 16] = {
    let mut paths = [I16x16([0; 16]); 16];
    let mut step = 0;
    while step < 64 {
        let (nibble, depth) = (step / 4, step % 4);
        paths[nibble].0[node(nibble, depth)] = if nibble << depth & 8 == 0 { -1 } else { 1 };
        step += 1;
    }
    paths
};

/// `2^15 / (1 + 2^i)`, rounded.
const fn odds_against(i: usize) -> usize {
    ((1 << 16) / (1usize + (1 << i))).div_ceil(2)
}

/// From logits in units of 2^-10 to the probabilities of a one in units of 2^-15, by straight lines between
/// whole logits.
#[inline(always)]
pub(crate) fn squash<S: WordSet>(simd: S, logits: S::Words) -> S::Words {
    let size = logits.max(simd.splat(-0x3fff)).abs().min(simd.splat(0x3fff));
    let whole = size.shr::<10>();
    let start = simd.load(&const { i16x16!(i => odds_against(i)) }).lookup(whole);
    let fall = simd.load(&const { i16x16!(i => odds_against(i) - odds_against(i + 1)) }).lookup(whole);
    let unlikely = start - fall.mul_high_unsigned(size.shl::<6>());
    unlikely ^ logits.greater(simd.splat(0)).shr::<1>()
}

/// From the nodes' probabilities to the nibble's CDF.
///
/// Word `n` is the probability of all nibbles below `n`. Going up from the leaf, each node scales that by the
/// probability of the branch taken, and adds the zero branch if it was not taken.
#[inline(always)]
pub(crate) fn cdf<S: WordSet>(simd: S, ones: S::Words) -> S::Words {
    let zeros = ones.shl::<1>() ^ simd.splat(-1);
    let below = climb::<S, 3>(simd, zeros, None);
    let below = climb::<S, 2>(simd, zeros, Some(below));
    let below = climb::<S, 1>(simd, zeros, Some(below));
    let below = climb::<S, 0>(simd, zeros.spread_high(), Some(below));
    below.mul_high_unsigned(simd.splat(0x7ff0)) + simd.load(&const { i16x16!(n => n) })
}

/// One step up, given each node's probability of a zero in units of 2^-16.
#[inline(always)]
fn climb<S: WordSet, const DEPTH: usize>(simd: S, zeros: S::Words, below: Option<S::Words>) -> S::Words {
    let zero = zeros.pick(simd.load(&const { i16x16!(n => from_word(node(n, DEPTH) & 7)) }));
    let is_one = simd.load(&const { i16x16!(n => -((n << DEPTH & 8 != 0) as i16)) });
    match below {
        Some(below) => below.mul_high_unsigned(zero ^ is_one) + (zero & is_one),
        None => zero & is_one,
    }
}

/// A nibble once it is known.
#[derive(Clone, Copy)]
pub(crate) struct Outcome<W> {
    /// Its entry of [`PATHS`].
    pub path: W,
    /// Ones at the nodes of the path.
    pub on_path: W,
    /// The probabilities that would have been right.
    ideal: W,
}

impl<W: Words> Outcome<W> {
    #[inline(always)]
    pub(crate) fn new(simd: impl WordSet<Words = W>, nibble: usize) -> Self {
        let (path, zero) = (simd.load(&PATHS[nibble]), simd.splat(0));
        Outcome { path, on_path: path.abs().greater(zero), ideal: path.greater(zero).shr::<1>() }
    }

    /// How far the probabilities `ones` fell short, in units of 2^-15; zero off the path.
    #[inline(always)]
    pub(crate) fn error(&self, ones: W) -> W {
        (self.ideal - ones) & self.on_path
    }
}
