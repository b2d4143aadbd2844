//! The codec against sources of known entropy rate. `--nocapture` prints the rows of the table in the docs.

use surprisal::theory::{entropy, entropy_rate, stationary};
use surprisal::{Options, compress, decompress};

use crate::*;

const LENGTH: usize = 4 << 20;

/// Weights that fall by `ratio` from each to the next, dealt to `count` symbols at random.
fn geometric(rng: &mut Rng, count: usize, ratio: f64) -> Vec<f64> {
    let mut weights: Vec<f64> = (0..count).map(|rank| ratio.powi(rank as i32)).collect();
    (1..count).for_each(|symbol| weights.swap(symbol, rng.below(symbol + 1)));
    weights
}

/// Holds levels 1 to 3 to their bounds on a source with one row of weights, or one for each symbol.
fn prove(symbols: usize, rows: usize, ratio: f64) {
    let mut rng = Rng(50);
    let rows: Vec<_> = (0..rows).map(|_| geometric(&mut rng, symbols, ratio)).collect();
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
    let kind = if rows.len() == 1 { "memoryless" } else { "Markov" };
    let above = |bits: f64, bound: f64| format!("{bits:.3} ({:+.2}%)", 100.0 * (bits / bound - 1.0));
    let (level_2, level_3) = (above(two, order_0), above(three, rate));
    println!(
        "| {kind}, {symbols} | {rate:.3} | {order_0:.3} | {huffman_bound:.3} | {one:.3} | {level_2} | {level_3} |"
    );
    // A sample may fall a little short of its source's entropy, but only a wrong source is far below.
    ascending(&[0.995 * rate, one, huffman_bound]);
    ascending(&[0.995 * rate, two, 1.02 * order_0]);
    ascending(&[0.995 * rate, three, 1.02 * rate]);
}

#[test]
fn levels_reach_the_entropy_of_memoryless_sources() {
    for (symbols, ratio) in [(256, 0.23), (256, 0.957)] {
        prove(symbols, 1, ratio);
    }
}

#[test]
fn levels_reach_the_entropy_rate_of_markov_sources() {
    for (symbols, ratio) in [(4, 0.24), (256, 0.23), (64, 0.72), (256, 0.957)] {
        prove(symbols, symbols, ratio);
    }
}
