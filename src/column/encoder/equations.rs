//! Finds a filter's weights by least squares.
//!
//! The equations are set up in integers and solved with IEEE 754's `+ - * /`, so every CPU finds the same weights.

use std::ops::Range;

use crate::coder::cost::{BIT, log2};
use crate::column::filter::{Histories, Tap};
use crate::simd::{Isa, dispatch_narrow};

/// The values that are taken to be about equally large.
pub(super) const PATCH: usize = 128;
/// No useful weight is larger, and any is then a valid word.
const MAX_WEIGHT: i32 = 1 << 20;

/// The normal equations of a least-squares fit, in which quiet patches count as much as loud ones: halving a
/// residual saves a bit, whatever its size.
pub(super) struct Equations {
    /// The value to predict, and then its taps.
    terms: Vec<Tap>,
    /// The lower triangles of the terms' products with each other, by rows: for one patch, and for all.
    products: Vec<i64>,
    sums: Vec<f64>,
}

/// Where a row of a lower triangle starts.
fn triangle(row: usize) -> usize {
    row * (row + 1) / 2
}

impl Equations {
    pub(super) fn new(taps: &[Tap]) -> Equations {
        let terms = [&[Tap { beside: false, lag: 0 }], taps].concat();
        let size = triangle(terms.len());
        Equations { terms, products: vec![0; size], sums: vec![0.0; size] }
    }

    pub(super) fn add(&mut self, isa: Isa, histories: &Histories, patch: Range<usize>) {
        let Equations { terms, products, sums } = self;
        let patch_of =
            |&term: &Tap| histories.tap(term, patch.clone()).first_chunk().expect("a patch is whole");
        let values: Vec<&[i32; PATCH]> = terms.iter().map(patch_of).collect();
        // A term that lags one more than the term before it has the same values, but for one at either end.
        let follows = |at: usize| at > 0 && terms[at] == Tap { lag: terms[at - 1].lag + 1, ..terms[at - 1] };
        let entering: Vec<i32> = values.iter().map(|values| values[0]).collect();
        let leaving: Vec<i32> = (0..terms.len()).map(|at| values[at.saturating_sub(1)][PATCH - 1]).collect();
        let all: Vec<usize> = (0..terms.len()).collect();
        let leaders: Vec<usize> = (0..terms.len()).filter(|&at| !follows(at)).collect();
        dispatch_narrow!(isa, _simd => {
            let times = |a: i32, b: i32| i64::from(a) * i64::from(b);
            for i in 0..terms.len() {
                let (earlier, row) = products.split_at_mut(triangle(i));
                if follows(i) {
                    // Of two such terms, the product is that of the two before them, but for those ends.
                    let (enters, leaves) = (entering[i], leaving[i]);
                    let ends = entering[1..].iter().zip(&leaving[1..]);
                    let pairs = row[1..].iter_mut().zip(&earlier[triangle(i - 1)..]);
                    for ((product, earlier), (&other_enters, &other_leaves)) in pairs.zip(ends) {
                        *product = earlier + times(enters, other_enters) - times(leaves, other_leaves);
                    }
                }
                for &j in if follows(i) { &leaders } else { &all }.iter().take_while(|&&j| j <= i) {
                    let mut product = 0;
                    for (&a, &b) in values[i].iter().zip(values[j]) {
                        product += times(a, b);
                    }
                    row[j] = product;
                }
            }
            let energy = (0..terms.len()).map(|at| products[triangle(at) + at]).max().unwrap_or(0);
            let weight = 1.0 / (energy + PATCH as i64 / 4) as f64;
            sums.iter_mut().zip(&*products).for_each(|(sum, &product)| *sum += product as f64 * weight);
        })
    }

    /// The weights, in units of `2^-shift`. Beyond the first `least`, only as many are used as pay for themselves
    /// over `count` values.
    pub(super) fn solve(mut self, least: usize, count: usize, shift: u32) -> Vec<i32> {
        let energy = self.sums[0];
        let factors = self.factor();
        let used = taps_that_pay(&factors, energy, least, count, shift);
        // Each weight is rounded before those that depend on it are found, so that they make up for its error.
        let unit = f64::from(1 << shift);
        let mut weights = vec![0; factors.len()];
        for i in (0..used).rev() {
            let later: f64 =
                (i + 1..used).map(|j| self.sums[triangle(j + 1) + i + 1] * f64::from(weights[j])).sum();
            let exact = factors[i].share * factors[i].inverse_pivot * unit - later;
            weights[i] = ((exact + 0.5f64.copysign(exact)) as i32).clamp(-MAX_WEIGHT, MAX_WEIGHT);
        }
        weights
    }

    /// Cholesky's factors without square roots, `L D Lᵀ`. The rows of `L` take the place of the taps' products.
    fn factor(&mut self) -> Vec<Factor> {
        let taps = self.terms.len() - 1;
        let mut factors: Vec<Factor> = Vec::with_capacity(taps);
        // The row of `L D` that is being made.
        let mut scaled = vec![0.0; taps];
        for i in 0..taps {
            // The row starts with the tap's product with the value.
            let (earlier, row) = self.sums.split_at_mut(triangle(i + 1));
            let mut share = row[0];
            // A little more on the diagonal keeps taps that say the same from getting huge weights.
            let mut pivot = row[i + 1] * (1.0 + 1e-7) + 1e-9;
            for (j, factor) in factors.iter().enumerate() {
                scaled[j] = row[j + 1] - dot(&scaled[..j], &earlier[triangle(j + 1) + 1..]);
                row[j + 1] = scaled[j] * factor.inverse_pivot;
                share -= row[j + 1] * factor.share;
                pivot -= row[j + 1] * scaled[j];
            }
            factors.push(Factor { share, inverse_pivot: if pivot > 0.0 { 1.0 / pivot } else { 0.0 } });
        }
        factors
    }
}

/// What is left of a tap once all that the taps before it say is taken out.
struct Factor {
    /// Its product with the value.
    share: f64,
    /// One over its product with itself, or zero if nothing is left.
    inverse_pivot: f64,
}

/// How many taps, from `least` on, make `count` values with this `energy` and their weights smallest together.
fn taps_that_pay(factors: &[Factor], energy: f64, least: usize, count: usize, shift: u32) -> usize {
    /// Spreads the share of the energy that is left over a `u32`, for its logarithm.
    const RANGE: f64 = 4e9;
    let weight_cost = u64::from(shift) * BIT * 5 / 4;
    let mut error = energy;
    let mut best = least;
    let mut least_cost = u64::MAX;
    for (taps, factor) in (1..).zip(factors) {
        error -= factor.share * factor.share * factor.inverse_pivot;
        // A quarter of the energy is half the size, and so a bit less for each value.
        let cost = count as u64 * log2((error / energy * RANGE) as u32) / 2 + taps as u64 * weight_cost;
        if taps >= least && cost < least_cost {
            best = taps;
            least_cost = cost;
        }
    }
    best
}

/// Four sums run side by side, in an order that is the same on every CPU.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (fours, rest) = a.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in fours.iter().zip(b.as_chunks::<4>().0) {
        (0..4).for_each(|at| sums[at] += a[at] * b[at]);
    }
    let rest: f64 = rest.iter().zip(&b[4 * fours.len()..]).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
