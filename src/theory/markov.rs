//! Markov chains, given as a square [`Table`] with a row of weights for the moves out of each state.
//!
//! The long run is found by removing states one at a time (Grassmann, Taksar and Heyman). Unlike running the
//! chain, this does not mind periods or slow mixing, and it never subtracts, so small chances stay accurate.

use std::ops::RangeInclusive;

use super::measures::{entropy_of, mixture};
use super::{Distribution, Error, Table, check_size};
use crate::custom::largest_weight;

/// The one distribution that a step of the chain leaves unchanged, or [`Error::Reducible`] if there are many.
pub fn stationary(chain: &Table) -> Result<Distribution, Error> {
    match &closed_classes(chain.transitions()?, vec![0.0; chain.width])[..] {
        [class] => Distribution::new(&class.shares),
        classes => Err(Error::Reducible(classes.len())),
    }
}

/// The bits a step in the long run, for a chain with one [`stationary`] distribution.
pub fn entropy_rate(chain: &Table) -> Result<f64, Error> {
    Ok(rate(stationary(chain)?.probabilities(), &chain.transitions()?))
}

/// The bits a step in the long run of any chain, whose first state follows `start`.
pub fn entropy_rate_from(chain: &Table, start: &Distribution) -> Result<f64, Error> {
    let moves = chain.transitions()?;
    check_size(moves.len(), start.probabilities().len())?;
    let classes = closed_classes(moves.clone(), start.probabilities().to_vec());
    Ok(classes.iter().map(|class| class.chance * rate(&class.shares, &moves)).sum())
}

/// The chain of a walk that leaves each node along an edge chosen by weight. An edge is two nodes and a
/// weight, and goes both ways. The nodes are numbered from 0 without gaps, and there may be 4,096.
pub fn graph_walk(edges: &[(usize, usize, f64)]) -> Result<Table, Error> {
    largest_weight(&edges.iter().map(|edge| edge.2).collect::<Vec<_>>())?;
    let last = edges.iter().map(|&(from, to, _)| from.max(to)).fold(0, usize::max);
    if last >= 4096 {
        return Err(Error::TooLarge);
    }
    let mut rows = vec![vec![0.0; last + 1]; last + 1];
    for &(from, to, weight) in edges {
        rows[from][to] += weight;
        rows[to][from] = rows[from][to];
    }
    Table::new(&rows)
}

/// Bounds on the entropy rate of what is seen of a stationary chain through `emissions`, a channel with a row
/// for each state: from H(Yₙ | Yₙ₋₁ … Y₁, X₁) to H(Yₙ | Yₙ₋₁ … Y₁). They close in as `n` grows.
///
/// `n` may be up to 64, and outputsⁿ × states³ up to 2^30.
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
    let start = stationary(chain)?;
    let start = start.probabilities();
    let upper = hidden.last_entropy(start, n);
    let given_first = |first: usize| {
        let mut chances = vec![0.0; states];
        chances[first] = start[first];
        hidden.last_entropy(&chances, n)
    };
    Ok((0..states).map(given_first).sum::<f64>().min(upper)..=upper)
}

fn rate(shares: &[f64], moves: &[Vec<f64>]) -> f64 {
    shares.iter().zip(moves).map(|(share, row)| share * entropy_of(row)).sum()
}

/// A set of states that the chain never leaves, and in which each leads to every other.
struct ClosedClass {
    /// The chance of ending up in it.
    chance: f64,
    /// Its stationary distribution.
    shares: Vec<f64>,
}

fn closed_classes(mut moves: Vec<Vec<f64>>, start: Vec<f64>) -> Vec<ClosedClass> {
    let states = moves.len();
    // The start is one more state, to which nothing leads.
    moves.push(start);
    // Each state in turn is bypassed: moves into it go straight to where it leads. A state that then leads
    // only to itself is the last of a closed class, and stays.
    let (mut removed, mut last_states) = (Vec::new(), Vec::new());
    for state in 0..states {
        let mut exits = std::mem::take(&mut moves[state]);
        exits[state] = 0.0;
        let outflow: f64 = exits.iter().sum();
        if outflow == 0.0 {
            last_states.push(state);
            continue;
        }
        let mut entries = vec![0.0; states + 1];
        for (row, entry) in moves.iter_mut().zip(&mut entries).filter(|(row, _)| row.get(state) > Some(&0.0))
        {
            *entry = std::mem::take(&mut row[state]);
            for (cell, exit) in row.iter_mut().zip(&exits).filter(|&(_, &exit)| exit > 0.0) {
                // Underflow must not make a possible move impossible.
                *cell += (*entry * (exit / outflow)).max(f64::MIN_POSITIVE);
            }
        }
        removed.push((state, entries, outflow));
    }
    // Putting the states back in reverse, each gets the share at which its inflow and outflow balance.
    let class = |last: usize| {
        let mut shares = vec![0.0; states];
        shares[last] = 1.0;
        for (state, entries, outflow) in removed.iter().rev() {
            let inflow: f64 = shares.iter().zip(entries).map(|(share, entry)| share * entry).sum();
            shares.iter_mut().for_each(|share| *share *= outflow / (inflow + outflow));
            shares[*state] = inflow / (inflow + outflow);
        }
        ClosedClass { chance: moves[states][last], shares }
    };
    last_states.into_iter().map(class).collect()
}

struct Hidden {
    moves: Vec<Vec<f64>>,
    emissions: Vec<Vec<f64>>,
}

impl Hidden {
    /// The part of the entropy of the `n`th output from now, given those before it, that falls to one history.
    /// `chances` are the joint probabilities of that history and each present state.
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
