//! Markov chains, given as a square [`Table`] with a row of weights for the moves out of each state.

use std::ops::RangeInclusive;

use num_bigint::BigUint;

use super::distribution::{as_fractions, gcd};
use super::long_run::{closed_classes, exact_shares, rounded_shares};
use super::measures::{bisect, entropy_of, mixture};
use super::wide::Wide;
use super::{Distribution, Error, Sampler, Table, check_size, check_symbol};
use crate::custom::largest_weight;

/// The longest denominator that a [`step`] keeps, so that later steps are no slower than early ones.
const STEP_BITS: u64 = 4096;

/// The one distribution that a step of the chain leaves unchanged, or [`Error::Reducible`] if there are many.
///
/// It is exact for a [`graph_walk`], and for any other chain of moderate size: 75 states with any weights
/// from 0.001 to 1, or 150 with counts below 100. Beyond that it is rounded as floats are.
#[inline]
pub fn stationary(chain: &Table) -> Result<Distribution, Error> {
    let shares = rounded_shares(chain)?;
    exact_shares(chain, &shares).map_or_else(|| Distribution::new(&shares), Ok)
}

/// The distribution of the next state when the present one follows `p`, or of a channel's output when its
/// input does. It is exact until its denominator passes 4,096 bits.
#[inline]
pub fn step(chain: &Table, p: &Distribution) -> Result<Distribution, Error> {
    check_size(chain.rows().len(), p.weights.len())?;
    chain.check_channel()?;
    let states = p.possible();
    let mut common = BigUint::from(1u8);
    for &state in &states {
        let total = Distribution::new(chain.row(state))?.total;
        common *= &total / gcd(common.clone(), total.clone());
        if common.bits() > STEP_BITS {
            // It is now so much larger than any total that the remainders do not matter.
            break;
        }
    }
    let mut next = vec![BigUint::ZERO; chain.width];
    for &state in &states {
        let row = Distribution::new(chain.row(state))?;
        let share = &p.weights[state] * (&common / &row.total);
        next.iter_mut().zip(&row.weights).for_each(|(sum, weight)| *sum += &share * weight);
    }
    let excess = next.iter().sum::<BigUint>().bits().saturating_sub(STEP_BITS);
    // Rounding up keeps a possible state possible.
    let slack = (BigUint::from(1u8) << excess) - 1u8;
    Ok(Distribution::from_integers(next.iter().map(|weight| (weight + &slack) >> excess).collect()))
}

/// The states that follow `start`, each drawn from fair `bits` by a [`Sampler`], until the bits run out.
/// With letters or words for states, this is Markov text.
#[inline]
pub fn sample_chain<B: IntoIterator<Item = bool>>(
    chain: &Table,
    start: usize,
    bits: B,
) -> Result<impl Iterator<Item = usize> + use<B>, Error> {
    chain.check_chain()?;
    check_symbol(start, chain.width)?;
    let samplers = chain.rows().map(|row| Ok(Sampler::new(&Distribution::new(row)?)));
    let mut samplers = samplers.collect::<Result<Vec<_>, Error>>()?;
    let (mut state, mut bits) = (start, bits.into_iter());
    let next = move || samplers[state].sample(&mut bits).inspect(|&next| state = next);
    Ok(std::iter::from_fn(next).fuse())
}

/// The entropy of a step in the long run, for a chain with one [`stationary`] distribution.
#[inline]
pub fn entropy_rate(chain: &Table) -> Result<f64, Error> {
    Ok(rate(&rounded_shares(chain)?, &chain.transitions()?))
}

/// [`entropy_rate`] for any chain, given that its first state follows `start`.
#[inline]
pub fn entropy_rate_from(chain: &Table, start: &Distribution) -> Result<f64, Error> {
    let moves = chain.transitions()?;
    check_size(moves.len(), start.probabilities().len())?;
    let classes = closed_classes(chain, start.probabilities())?;
    Ok(classes.iter().map(|class| class.chance * rate(&class.shares, &moves)).sum())
}

/// The most bits a symbol that sequences can carry under a constraint. Each cell of `moves` counts the symbols
/// that may lead from one of up to 256 states to another.
///
/// This is log₂ of the table's largest eigenvalue, or minus infinity if no sequence can go on for ever.
#[inline]
pub fn constrained_capacity(moves: &Table) -> Result<f64, Error> {
    /// Beyond the logarithm of any float, or any sum of a row.
    const FAR: f64 = 1100.0;
    check_size(moves.rows().len(), moves.width)?;
    if moves.width > 256 {
        return Err(Error::TooLarge);
    }
    // If each move is discounted by more than the capacity, the sum over all paths is finite. Then, as states
    // are bypassed, the loops at each add up to less than one.
    let is_below = |bits: f64| {
        let discount = Wide::exp2(-bits);
        let mut cells: Vec<Wide> = moves.rows().flatten().map(|&count| Wide::new(count) * discount).collect();
        (0..moves.width).all(|state| {
            let (exits, later) = cells[state * moves.width..].split_at_mut(moves.width);
            let escape = 1.0 - exits[state].rounded();
            for row in later.chunks_exact_mut(moves.width).filter(|row| escape > 0.0 && !row[state].is_zero())
            {
                let entry = row[state] / Wide::new(escape);
                (state + 1..moves.width).for_each(|to| row[to] = row[to] + entry * exits[to]);
            }
            escape > 0.0
        })
    };
    Ok(if is_below(-FAR) { f64::NEG_INFINITY } else { bisect(-FAR, FAR, &is_below) })
}

/// The chain of a walk that leaves each node along an edge chosen by weight. An edge is two nodes and a
/// weight, and goes both ways. The nodes are numbered from 0 without gaps, and there may be 4,096.
#[inline]
pub fn graph_walk(edges: &[(usize, usize, f64)]) -> Result<Table, Error> {
    let mut weights: Vec<f64> = edges.iter().map(|edge| edge.2).collect();
    largest_weight(&weights)?;
    let last = edges.iter().map(|&(from, to, _)| from.max(to)).fold(0, usize::max);
    if last >= 4096 {
        return Err(Error::TooLarge);
    }
    // Edges between the same nodes add up as fractions, so that 0.1 and 0.2 make 0.3.
    let mut denominator = 1.0;
    if let Some((numerators, common)) = as_fractions(&weights)
        && numerators.iter().sum::<u128>() < 1 << f64::MANTISSA_DIGITS
    {
        weights = numerators.iter().map(|&numerator| numerator as f64).collect();
        denominator = common as f64;
    }
    let mut rows = vec![vec![0.0; last + 1]; last + 1];
    for (&(from, to, _), weight) in edges.iter().zip(weights) {
        rows[from][to] += weight;
        rows[to][from] = rows[from][to];
    }
    rows.iter_mut().flatten().for_each(|cell| *cell /= denominator);
    Table::new(&rows)
}

/// Bounds on the entropy rate of a hidden Markov model. The states X follow the stationary `chain`, and `emissions`
/// has a row for each state, with the chances of the outputs Y. The bounds are H(Yₙ | Yₙ₋₁ … Y₁, X₁) and
/// H(Yₙ | Yₙ₋₁ … Y₁), and they close in as `n` grows.
///
/// `n` may be up to 64, and outputsⁿ × states³ up to 2^30.
#[inline]
pub fn hidden_rate_bounds(chain: &Table, emissions: &Table, n: usize) -> Result<RangeInclusive<f64>, Error> {
    let hidden = Hidden { moves: chain.transitions()?, emissions: emissions.conditional()? };
    let states = hidden.moves.len();
    check_size(states, hidden.emissions.len())?;
    if n == 0 {
        return Err(Error::ZeroLength);
    }
    if n > 64 || (emissions.width as f64).powi(n as i32) * (states as f64).powi(3) > f64::from(1 << 30) {
        return Err(Error::TooLarge);
    }
    let start = rounded_shares(chain)?;
    let upper = hidden.last_entropy(&start, n);
    let given_first = |first: usize| {
        let mut chances = vec![0.0; states];
        chances[first] = start[first];
        hidden.last_entropy(&chances, n)
    };
    Ok((0..states).map(given_first).sum::<f64>().min(upper)..=upper)
}

#[inline]
fn rate(shares: &[f64], moves: &[Vec<f64>]) -> f64 {
    shares.iter().zip(moves).map(|(share, row)| share * entropy_of(row)).sum()
}

struct Hidden {
    moves: Vec<Vec<f64>>,
    emissions: Vec<Vec<f64>>,
}

impl Hidden {
    /// The part of the entropy of the `n`th output from now, given those before it, that falls to one history.
    /// `chances` are the joint probabilities of that history and each present state.
    #[inline]
    fn last_entropy(&self, chances: &[f64], n: usize) -> f64 {
        let outputs = mixture(chances, &self.emissions);
        if n == 1 {
            return (entropy_of(&outputs) - entropy_of(&[outputs.iter().sum()])).max(0.0);
        }
        let after = |output: usize| {
            let seen: Vec<f64> =
                chances.iter().zip(&self.emissions).map(|(p, row)| p * row[output]).collect();
            self.last_entropy(&mixture(&seen, &self.moves), n - 1)
        };
        (0..outputs.len()).filter(|&output| outputs[output] > 0.0).map(after).sum()
    }
}
