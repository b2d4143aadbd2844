//! Exact sampling from fair bits, after Knuth and Yao.
//!
//! The bits walk down a binary tree that has a leaf for a symbol at depth d wherever that symbol's probability
//! has a one in binary place d. The tree may be endless, so its levels are made when a walk first needs them.

use num_bigint::BigUint;

use super::Distribution;

/// Fair bits walk this deep with a chance below 2^−4000, so bits that do are not fair.
const MAX_DEPTH: usize = 4096;

/// Turns fair bits into symbols that follow a distribution exactly, using as few bits as any method can.
#[derive(Clone, Debug)]
pub struct Sampler {
    /// The leaves at each depth.
    levels: Vec<Vec<usize>>,
    /// What each probability has left for deeper levels, over `total` and scaled to the next level.
    remainders: Vec<BigUint>,
    total: BigUint,
}

impl Sampler {
    /// A source of independent symbols that follow `p`.
    #[inline]
    pub fn new(p: &Distribution) -> Self {
        Self { levels: Vec::new(), remainders: p.weights.clone(), total: p.total.clone() }
    }

    /// Draws a symbol, taking only the bits it needs. `None` if they run out, or if 4,096 of them decide
    /// nothing, as a stuck source may.
    #[inline]
    pub fn sample(&mut self, bits: &mut impl Iterator<Item = bool>) -> Option<usize> {
        // The walk's place within its level, where leaves come first.
        let mut place = 0;
        for depth in 0..MAX_DEPTH {
            if depth == self.levels.len() {
                self.grow();
            }
            let leaves = &self.levels[depth];
            if let Some(&symbol) = leaves.get(place) {
                return Some(symbol);
            }
            place = 2 * (place - leaves.len()) + usize::from(bits.next()?);
        }
        None
    }

    /// The mean number of bits a sample, which is at least the entropy and below the entropy plus two.
    #[inline]
    pub fn expected_bits(&self) -> f64 {
        // A walk takes one more bit for each level at which it has not yet met a leaf. Levels beyond the
        // 128th add less than a float can show.
        let mut tree = self.clone();
        (tree.levels.len()..128).for_each(|_| tree.grow());
        let (mut nodes, mut bits) = (1, 0.0);
        for (depth, leaves) in (0..).zip(&tree.levels) {
            let inner = nodes - leaves.len();
            bits += inner as f64 * 0.5_f64.powi(depth);
            nodes = 2 * inner;
        }
        bits
    }

    #[inline]
    fn grow(&mut self) {
        let mut leaves = Vec::new();
        for (symbol, remainder) in self.remainders.iter_mut().enumerate() {
            if *remainder >= self.total {
                *remainder -= &self.total;
                leaves.push(symbol);
            }
            *remainder <<= 1;
        }
        self.levels.push(leaves);
    }
}
