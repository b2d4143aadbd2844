//! The theory against textbook values, the range coder for users' models, the levels against the theory, and
//! `--analyze`.

#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "cli")]
mod analyze;
mod blocks;
mod chains;
mod codes;
mod exactness;
mod levels;
mod measures;
mod models;
mod range_coder;

use common::Rng;
use surprisal::theory::{Distribution, Sampler, Table};

fn dist(weights: &[f64]) -> Distribution {
    Distribution::new(weights).unwrap()
}

fn table<const N: usize>(rows: &[[f64; N]]) -> Table {
    Table::new(rows).unwrap()
}

/// Asserts that `found` rounds to `expected`, which is given to four decimals.
#[track_caller]
fn close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 0.5e-4, "found {found}, expected {expected}");
}

/// Asserts that the numbers do not fall, beyond the error of floats.
#[track_caller]
fn ascending(numbers: &[f64]) {
    assert!(numbers.windows(2).all(|pair| pair[0] <= pair[1] + 1e-9), "{numbers:?}");
}

/// Weights above zero, from nearly even to very skewed.
fn random_weights(rng: &mut Rng, count: usize) -> Vec<f64> {
    let skew = rng.below(8) as i32 + 1;
    (0..count).map(|_| ((rng.below(1000) + 1) as f64 / 1000.0).powi(skew)).collect()
}

fn random_table(rng: &mut Rng, rows: usize, columns: usize) -> Table {
    Table::new(&(0..rows).map(|_| random_weights(rng, columns)).collect::<Vec<_>>()).unwrap()
}

/// Two hundred distributions of 2 to 13 symbols.
fn random_distributions(seed: u64) -> impl Iterator<Item = Distribution> {
    let mut rng = Rng(seed);
    (0..200).map(move |case| dist(&random_weights(&mut rng, 2 + case % 12)))
}

fn fair_bits(seed: u64) -> impl Iterator<Item = bool> {
    let mut rng = Rng(seed);
    std::iter::repeat_with(move || rng.next() >> 63 == 1)
}

/// A path from state 0 through the chain with these rows. A single row is a memoryless source.
fn sample_path(rows: &[impl AsRef<[f64]>], length: usize, seed: u64) -> Vec<usize> {
    let mut samplers: Vec<_> = rows.iter().map(|row| Sampler::new(&dist(row.as_ref()))).collect();
    let (mut bits, mut state) = (fair_bits(seed), 0);
    let step = |_| {
        state = samplers[state.min(rows.len() - 1)].sample(&mut bits).unwrap();
        state
    };
    (0..length).map(step).collect()
}
