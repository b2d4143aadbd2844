//! The codec against sources of known entropy rate. `--nocapture` prints the rows of the table in the docs.

use surprisal::theory::{entropy, entropy_rate, stationary};
use surprisal::{Options, compress, decompress};

use crate::*;

const LENGTH: usize = 4 << 20;

/// Weights that fall by `ratio` from each to the next.
fn geometric(count: usize, ratio: f64) -> (&'static str, Vec<f64>) {
    ("geometric", (0..count).map(|rank| ratio.powi(rank as i32)).collect())
}

/// One byte of probability `share`, and all the others equally rare.
fn one_likely(share: f64) -> (&'static str, Vec<f64>) {
    ("one likely", (0..256).map(|rank| if rank == 0 { share } else { (1.0 - share) / 255.0 }).collect())
}

/// Holds levels 1 to 3 to their bounds, on a source that deals `weights` to its symbols at random: once, or
/// anew for each state if it is `markov`. Level 3 may be above the rate by the share `excess`.
fn prove((shape, weights): (&str, Vec<f64>), markov: bool, excess: f64) {
    let (symbols, mut rng) = (weights.len(), Rng(50));
    let deal = |_| {
        let mut row = weights.clone();
        (1..symbols).for_each(|symbol| row.swap(symbol, rng.below(symbol + 1)));
        row
    };
    let rows: Vec<_> = (0..if markov { symbols } else { 1 }).map(deal).collect();
    let chain = Table::new(&rows.iter().cycle().take(symbols).collect::<Vec<_>>()).unwrap();
    let (rate, shares) = (entropy_rate(&chain).unwrap(), stationary(&chain).unwrap());
    let order_0 = entropy(&shares);
    let huffman_bound = order_0 + shares.probabilities().iter().copied().fold(0.0, f64::max) + 0.0861;
    ascending(&[1.0, rate, 6.0]);

    let data: Vec<u8> = sample_path(&rows, LENGTH, 51).into_iter().map(|symbol| symbol as u8).collect();
    let [one, two, three] = [1, 2, 3].map(|level| {
        let coded = compress(&data, Options::level(level).unwrap());
        assert!(decompress(&coded).unwrap() == data);
        8.0 * coded.len() as f64 / LENGTH as f64
    });
    let kind = if markov { "Markov" } else { "memoryless" };
    let above = |bits: f64, bound: f64| format!("{bits:.3} ({:+.2}%)", 100.0 * (bits / bound - 1.0));
    let (level_2, level_3) = (above(two, order_0), above(three, rate));
    println!(
        "| {kind}, {shape}, {symbols} | {rate:.3} | {order_0:.3} | {huffman_bound:.3} | {one:.3} | {level_2} | {level_3} |"
    );
    // A sample may fall a little short of its source's entropy, but only a wrong source is far below.
    ascending(&[0.995 * rate, one, huffman_bound]);
    ascending(&[0.995 * rate, two, 1.02 * order_0]);
    ascending(&[0.995 * rate, three, (1.0 + excess) * rate]);
}

#[test]
fn levels_reach_the_entropy_of_memoryless_sources() {
    for weights in [geometric(256, 0.23), geometric(256, 0.957), one_likely(0.92), one_likely(0.7)] {
        prove(weights, false, 0.02);
    }
}

#[test]
#[ignore = "long"]
fn levels_reach_the_entropy_rate_of_markov_sources() {
    for (symbols, ratio) in [(4, 0.24), (256, 0.23), (64, 0.72), (256, 0.957)] {
        prove(geometric(symbols, ratio), true, 0.02);
    }
}

#[test]
#[ignore = "long"]
fn level_3_pays_for_learning_a_flat_tail_in_every_state() {
    prove(one_likely(0.7), true, 0.02);
    prove(one_likely(0.92), true, 0.05);
}
