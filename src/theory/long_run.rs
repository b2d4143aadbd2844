//! Where a Markov chain spends its time.
//!
//! States are removed one at a time (Grassmann, Taksar and Heyman). Unlike running the chain, this does not mind
//! periods or slow mixing, and it never subtracts, so small chances stay accurate. It is done in floats to find
//! the classes and the rates, and again in integers for a distribution that codes can be built on.

use num_bigint::BigUint;

use super::distribution::gcd;
use super::wide::Wide;
use super::{Distribution, Error, Table};

/// The most products of machine words that an exact long run may take, roughly.
const MAX_WORK: f64 = (1u64 << 32) as f64;

/// A set of states that the chain never leaves, and in which each leads to every other.
pub(super) struct ClosedClass {
    /// The chance of ending up in it.
    pub chance: f64,
    /// Its stationary distribution, which is zero only outside it.
    pub shares: Vec<f64>,
}

/// The rounded shares of the only closed class.
#[inline]
pub(super) fn rounded_shares(chain: &Table) -> Result<Vec<f64>, Error> {
    let mut classes = closed_classes(chain, &vec![0.0; chain.width])?;
    if classes.len() == 1 { Ok(classes.remove(0).shares) } else { Err(Error::Reducible(classes.len())) }
}

#[inline]
pub(super) fn closed_classes(chain: &Table, start: &[f64]) -> Result<Vec<ClosedClass>, Error> {
    chain.check_chain()?;
    let states = chain.width;
    let widened = |row: &[f64]| row.iter().map(|&weight| Wide::new(weight)).collect::<Vec<_>>();
    let mut moves: Vec<_> = chain.rows().map(widened).collect();
    for row in &mut moves {
        let total = Wide::sum(row);
        row.iter_mut().for_each(|cell| *cell = *cell / total);
    }
    // The start is one more state, to which nothing leads.
    moves.push(widened(start));
    // Each state in turn is bypassed: moves into it go straight to where it leads. A state that then leads
    // only to itself is the last of a closed class, and stays.
    let (mut removed, mut last_states) = (Vec::new(), Vec::new());
    for state in 0..states {
        let mut exits = std::mem::take(&mut moves[state]);
        exits[state] = Wide::ZERO;
        let outflow = Wide::sum(&exits);
        if outflow.is_zero() {
            last_states.push(state);
            continue;
        }
        let mut entries = vec![Wide::ZERO; states + 1];
        for (row, entry) in moves.iter_mut().zip(&mut entries) {
            if row.get(state).is_some_and(|cell| !cell.is_zero()) {
                *entry = std::mem::replace(&mut row[state], Wide::ZERO) / outflow;
                row.iter_mut().zip(&exits).for_each(|(cell, &exit)| *cell = *cell + *entry * exit);
            }
        }
        removed.push((state, entries));
    }
    // Putting the states back in reverse, each gets the share at which its inflow and outflow balance.
    let class = |last: usize| {
        let mut shares = vec![Wide::ZERO; states];
        shares[last] = Wide::new(1.0);
        for (state, entries) in removed.iter().rev() {
            shares[*state] = shares.iter().zip(entries).fold(Wide::ZERO, |sum, (&a, &b)| sum + a * b);
        }
        let total = Wide::sum(&shares);
        let shares = shares.iter().map(|&share| (share / total).rounded()).collect();
        ClosedClass { chance: moves[states][last].rounded(), shares }
    };
    Ok(last_states.into_iter().map(class).collect())
}

/// The exact form of `shares`, the only closed class of `chain`, unless that is too much work.
#[inline]
pub(super) fn exact_shares(chain: &Table, shares: &[f64]) -> Option<Distribution> {
    // Where as much weight enters each state as leaves it, as in a walk on a graph, that weight is its share.
    let (leaving, entering) = chain.marginals();
    if leaving.weights == entering.weights {
        return Some(leaving);
    }
    let class: Vec<usize> = (0..shares.len()).filter(|&state| shares[state] > 0.0).collect();
    let (mut rows, mut totals, mut words) = (Vec::new(), Vec::new(), 1.0);
    for &state in &class {
        let Distribution { mut weights, total, .. } = Distribution::new(chain.row(state)).ok()?;
        words += total.bits() as f64 / 64.0;
        if (class.len() as f64).powi(3) * words * words > MAX_WORK {
            return None;
        }
        rows.push(class.iter().map(|&next| std::mem::take(&mut weights[next])).collect());
        totals.push(total);
    }
    let mut weights = vec![BigUint::ZERO; shares.len()];
    for (index, visits) in balance(rows).iter().enumerate() {
        weights[class[index]] = visits * &totals[index];
    }
    let common = weights.iter().fold(BigUint::ZERO, |common, weight| gcd(weight.clone(), common));
    Some(Distribution::from_integers(weights.iter().map(|weight| weight / &common).collect()))
}

/// The multiples of `rows`, which all lead to one another, at which each state's inflow and outflow balance.
///
/// Every entry is a minor of the matrix at every stage, so all the divisions are exact (Bareiss).
#[inline]
fn balance(mut rows: Vec<Vec<BigUint>>) -> Vec<BigUint> {
    let last = rows.len() - 1;
    let mut outflows = vec![BigUint::from(1u8)];
    for state in 0..last {
        let exits = rows[state].split_off(state + 1);
        let outflow: BigUint = exits.iter().sum();
        for row in &mut rows[state + 1..] {
            let (entries, rest) = row.split_at_mut(state + 1);
            for (cell, exit) in rest.iter_mut().zip(&exits) {
                *cell = (&*cell * &outflow + &entries[state] * exit) / &outflows[state];
            }
        }
        outflows.push(outflow);
    }
    let mut multiples = vec![outflows[last].clone(); last + 1];
    for state in (0..last).rev() {
        let inflow: BigUint = (state + 1..=last).map(|from| &multiples[from] * &rows[from][state]).sum();
        multiples[state] = inflow / &outflows[state + 1];
    }
    multiples
}
