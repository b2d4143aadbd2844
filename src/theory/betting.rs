//! Betting on symbols, where a good predictor grows rich as fast as it compresses.
//!
//! All wealth is staked in every round, except in [`kelly_with_cash`]. Odds are "for one": a stake on the symbol
//! that comes is multiplied by its odds, and the others are lost. Growth is in doublings, which are bits.

use super::distribution::ratio;
use super::measures::mixture;
use super::{Distribution, Error, Table, check_size};
use crate::coder::prefix::sort_symbols;
use crate::custom::{self, Model, checked_interval, largest_weight};

/// How many times a gambler's wealth doubles in a round, on average, when symbols follow `p` and the wealth is
/// split by `bets`. It is minus infinity if a possible symbol pays nothing.
#[inline]
pub fn doubling_rate(p: &Distribution, bets: &Distribution, odds: &[f64]) -> Result<f64, Error> {
    check_size(p.weights.len(), bets.weights.len())?;
    check_odds(p, odds)?;
    Ok(p.mean_log(&|symbol| bets.log2(symbol) + odds[symbol].log2()))
}

/// The best [`doubling_rate`], which Kelly showed to come from betting `p` itself, whatever the odds.
#[inline]
pub fn kelly_rate(p: &Distribution, odds: &[f64]) -> Result<f64, Error> {
    doubling_rate(p, p, odds)
}

/// The best doubling rate for a gambler who may hold cash back, and the share of wealth to stake on each symbol
/// for it. The rest is the cash.
#[inline]
pub fn kelly_with_cash(p: &Distribution, odds: &[f64]) -> Result<(f64, Vec<f64>), Error> {
    check_odds(p, odds)?;
    let chances = p.probabilities();
    let worth = |symbol: usize| chances[symbol] * odds[symbol];
    let mut order = p.possible();
    sort_symbols(&mut order, &|a, b| worth(b).total_cmp(&worth(a)));
    // From the best bet down, a symbol is backed if it is worth more than the cash that is kept without it.
    let (mut cash, mut unbacked, mut uncovered) = (1.0, p.total.clone(), 1.0);
    for symbol in order {
        uncovered -= 1.0 / odds[symbol];
        if worth(symbol) <= cash || uncovered <= 0.0 {
            break;
        }
        unbacked -= &p.weights[symbol];
        cash = ratio(&unbacked, &p.total) / uncovered;
    }
    let stake =
        |symbol: usize| if worth(symbol) > cash { chances[symbol] - cash / odds[symbol] } else { 0.0 };
    let rate = p.mean_log(&|symbol| worth(symbol).max(cash).max(f64::MIN_POSITIVE).log2());
    Ok((rate, (0..odds.len()).map(|symbol| stake(symbol).max(0.0)).collect()))
}

#[inline]
fn check_odds(p: &Distribution, odds: &[f64]) -> Result<(), Error> {
    check_size(p.weights.len(), odds.len())?;
    largest_weight(odds)?;
    Ok(())
}

/// How much Kelly's rate on the column of `joint` rises for a gambler who is told the row. The odds do not
/// matter, and it equals the [`mutual_information`](super::mutual_information).
#[inline]
pub fn side_information_worth(joint: &Table) -> f64 {
    let rows = joint.joint();
    let blind = mixture(std::iter::repeat(&1.0), &rows);
    let gain = |row: &Vec<f64>| {
        let chance: f64 = row.iter().sum();
        let wins = row.iter().zip(&blind).filter(|&(&both, _)| both > 0.0);
        wins.map(|(both, blind_bet)| both * ((both / chance).log2() - blind_bet.log2())).sum::<f64>()
    };
    rows.iter().map(gain).sum::<f64>().max(0.0)
}

/// The bits that `model` saves on `symbols`, compared with log₂ alphabet bits for each. A gambler who bets the
/// model's predictions at uniform fair odds turns one unit into `2^bits_saved`.
#[inline]
pub fn bits_saved(
    mut model: impl Model,
    symbols: impl IntoIterator<Item = usize>,
) -> Result<f64, custom::Error> {
    let round = |symbol| {
        let (interval, total) = checked_interval(&model, symbol)?;
        let payout = (interval.end - interval.start) as f64 / total as f64 * model.alphabet() as f64;
        model.update(symbol);
        Ok(payout.log2())
    };
    symbols.into_iter().map(round).sum()
}
