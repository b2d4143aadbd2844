//! Measures of information, in bits. Throughout, 0 log 0 is 0.

use std::ops::RangeInclusive;

use super::distribution::normalised;
use super::{Distribution, Error, Table, WeightError, check_probability, check_size, check_symbol};

/// −log₂ p of one symbol: the information in it, in bits. It is infinite if `p` rules the symbol out.
#[inline]
pub fn surprisal(p: &Distribution, symbol: usize) -> Result<f64, Error> {
    check_symbol(symbol, p.weights.len())?;
    Ok(p.log2(symbol).abs())
}

/// The entropy of a coin that shows heads with probability `p`.
#[inline]
pub fn binary_entropy(p: f64) -> Result<f64, Error> {
    check_probability(p)?;
    Ok(entropy_of(&[p, 1.0 - p]))
}

/// H(p): the mean of −log₂ p.
#[inline]
pub fn entropy(p: &Distribution) -> f64 {
    entropy_of(p.probabilities())
}

/// D(p‖q): the bits a symbol that are lost by coding for `q` when the truth is `p`. It is infinite if `q`
/// rules out a symbol that `p` allows.
#[inline]
pub fn relative_entropy(p: &Distribution, q: &Distribution) -> Result<f64, Error> {
    check_size(p.probabilities().len(), q.probabilities().len())?;
    Ok((0.0 - p.mean_log(&|symbol| q.log2(symbol) - p.log2(symbol))).max(0.0))
}

/// H(row, column).
#[inline]
pub fn joint_entropy(joint: &Table) -> f64 {
    entropy_of(&joint.joint().concat())
}

/// H(row | column): what is still unknown of the row once the column is known.
#[inline]
pub fn conditional_entropy(joint: &Table) -> f64 {
    let columns = mixture(std::iter::repeat(&1.0), &joint.joint());
    (joint_entropy(joint) - entropy_of(&columns)).max(0.0)
}

/// I(row; column): what either tells of the other.
#[inline]
pub fn mutual_information(joint: &Table) -> f64 {
    let rows: Vec<f64> = joint.joint().iter().map(|row| row.iter().sum()).collect();
    (entropy_of(&rows) - conditional_entropy(joint)).max(0.0)
}

/// I(row; column | z), where `layers` has a table for each z that can come. They are scaled together, as one
/// joint distribution of all three.
#[inline]
pub fn conditional_mutual_information(layers: &[Table]) -> Result<f64, Error> {
    let first = layers.first().ok_or(WeightError::Empty)?;
    let mut cells = Vec::new();
    for layer in layers {
        check_size(first.rows().len(), layer.rows().len())?;
        check_size(first.width, layer.width)?;
        layer.rows().for_each(|row| cells.extend_from_slice(row));
    }
    let cells = normalised(&cells);
    let shares = cells.chunks_exact(cells.len() / layers.len()).map(|layer| layer.iter().sum::<f64>());
    Ok(shares.zip(layers).map(|(share, layer)| share * mutual_information(layer)).sum())
}

/// Fano's inequality: any guess of the row from the column is wrong at least this often. It is the least e with
/// H(e) + e log₂(rows − 1) ≥ H(row | column).
#[inline]
pub fn fano_bound(joint: &Table) -> f64 {
    let (unknown, others) = (conditional_entropy(joint), (joint.rows().len() - 1) as f64);
    let is_enough = |error: f64| entropy_of(&[error, 1.0 - error]) + error * others.log2() >= unknown;
    bisect(0.0, others / (others + 1.0), &is_enough)
}

/// Shannon's bounds on the entropy of a text, from how often an ideal guesser needs one, two or more tries for
/// the next letter. Such a guesser is right at the first try most often, so the order of `tries` does not matter.
#[inline]
pub fn guessing_bounds(tries: &Distribution) -> RangeInclusive<f64> {
    let (mut lower, mut before) = (0.0, 0.0);
    for (rank, symbol) in tries.likeliest_first().into_iter().enumerate() {
        let count = (rank + 1) as f64;
        let bits = count * count.log2();
        lower += tries.probabilities()[symbol] * (bits - before);
        before = bits;
    }
    let upper = entropy(tries);
    lower.min(upper)..=upper
}

/// Bounds on the capacity of a channel that has a row for each input, and an input distribution that reaches
/// the lower bound. That distribution is only near the best one, and not exact.
///
/// The algorithm of Blahut and Arimoto runs until the bounds are within 10⁻⁹. For a channel on which it
/// converges very slowly, it stops after about a second's work with bounds that are wider but still true.
#[inline]
pub fn capacity(channel: &Table) -> Result<(RangeInclusive<f64>, Distribution), Error> {
    let rows = channel.conditional()?;
    let mut input = normalised(&vec![1.0; rows.len()]);
    let mut rounds_left = ((1 << 26) / (rows.len() * channel.width)).clamp(64, 1 << 20);
    loop {
        let output = mixture(&input, &rows);
        // An output may underflow to zero, but is never impossible if some row allows it.
        let output: Vec<f64> = output.iter().map(|chance| chance.max(f64::MIN_POSITIVE)).collect();
        let gains: Vec<f64> = rows.iter().map(|row| divergence(row, &output)).collect();
        let upper = gains.iter().copied().fold(0.0, f64::max);
        let lower = input.iter().zip(&gains).map(|(share, gain)| share * gain).sum::<f64>().min(upper);
        if upper - lower < 1e-9 || rounds_left == 0 {
            return Ok((lower..=upper, Distribution::new(&input)?));
        }
        input.iter_mut().zip(gains).for_each(|(share, gain)| *share *= (gain - upper).exp2());
        input = normalised(&input);
        rounds_left -= 1;
    }
}

/// The point from `low` to `high` above which `holds` is true.
#[inline]
pub(super) fn bisect(mut low: f64, mut high: f64, holds: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = low.midpoint(high);
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    low
}

/// The sum of −p log₂ p.
#[inline]
pub(super) fn entropy_of(p: &[f64]) -> f64 {
    p.iter().filter(|&&p| p > 0.0).fold(0.0, |sum, p| sum - p * p.log2())
}

/// The sum of `rows`, each times its share.
#[inline]
pub(super) fn mixture<'a>(shares: impl IntoIterator<Item = &'a f64>, rows: &[Vec<f64>]) -> Vec<f64> {
    let mut sums = vec![0.0; rows[0].len()];
    for (row, share) in rows.iter().zip(shares) {
        sums.iter_mut().zip(row).for_each(|(sum, cell)| *sum += share * cell);
    }
    sums
}

#[inline]
fn divergence(p: &[f64], q: &[f64]) -> f64 {
    let possible = p.iter().zip(q).filter(|&(&p, _)| p > 0.0);
    possible.map(|(p, q)| p * (p.log2() - q.log2())).sum::<f64>().max(0.0)
}
