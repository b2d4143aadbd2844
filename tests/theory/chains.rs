//! Markov chains: long runs, entropy rates, hidden chains and codes per state.

use surprisal::theory::*;

use crate::*;

const THREE_STATES: [[f64; 3]; 3] = [[0.5, 0.25, 0.25], [0.25, 0.5, 0.25], [0.0, 0.5, 0.5]];

#[track_caller]
fn assert_long_run(chain: &Table, shares: &[f64], rate: f64) {
    let found = stationary(chain).unwrap();
    assert_eq!(found.probabilities().len(), shares.len());
    found.probabilities().iter().zip(shares).for_each(|(&found, &share)| close(found, share));
    close(entropy_rate(chain).unwrap(), rate);
}

#[test]
fn chains_have_the_textbook_long_runs() {
    assert_long_run(&table(&[[0.6, 0.4], [0.9, 0.1]]), &[9.0 / 13.0, 4.0 / 13.0], 0.8165);
    assert_long_run(&table(&[[0.6, 0.4], [0.1, 0.9]]), &[0.2, 0.8], 0.5694);
    assert_long_run(&table(&[[0.7, 0.3], [0.2, 0.8]]), &[0.4, 0.6], 0.7857);
    assert_long_run(&table(&THREE_STATES), &[2.0 / 9.0, 4.0 / 9.0, 1.0 / 3.0], 4.0 / 3.0);
    let sticky: [[f64; 26]; 26] =
        std::array::from_fn(|from| std::array::from_fn(|to| if from == to { 27.0 } else { 1.0 }));
    assert_long_run(&table(&sticky), &[1.0 / 26.0; 26], 3.2316);
}

#[test]
fn periods_transients_and_slow_mixing_do_no_harm() {
    assert_long_run(&table(&[[0.0, 1.0, 0.0], [0.5, 0.0, 0.5], [0.0, 1.0, 0.0]]), &[0.25, 0.5, 0.25], 0.5);
    assert_long_run(&table(&[[1.0, 0.0, 1.0], [1.0, 1.0, 1.0], [1.0, 0.0, 1.0]]), &[0.5, 0.0, 0.5], 1.0);
    assert_long_run(&table(&[[1.0, 1e-200], [3e-200, 1.0]]), &[0.75, 0.25], 0.0);
}

#[test]
fn a_reducible_chains_rate_depends_on_the_start() {
    let chain = table(&[[0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]]);
    assert_eq!(stationary(&chain).unwrap_err(), Error::Reducible(2));
    assert_eq!(entropy_rate(&chain), Err(Error::Reducible(2)));
    assert_eq!(entropy_rate_from(&chain, &dist(&[1.0, 0.0, 0.0])), Ok(1.0));
    assert_eq!(entropy_rate_from(&chain, &dist(&[0.0, 0.0, 1.0])), Ok(0.0));
    let forked =
        table(&[[1.0, 0.0, 0.0, 0.0], [1.0, 5.0, 3.0, 0.0], [0.0, 0.0, 1.0, 1.0], [0.0, 0.0, 1.0, 1.0]]);
    close(entropy_rate_from(&forked, &dist(&[0.0, 1.0, 0.0, 0.0])).unwrap(), 0.75);
}

#[test]
fn a_step_leaves_the_stationary_distribution_unchanged() {
    let mut rng = Rng(20);
    for states in 1..12 {
        let rows: Vec<_> = (0..states).map(|_| random_weights(&mut rng, states)).collect();
        let shares = stationary(&Table::new(&rows).unwrap()).unwrap();
        for (to, &share) in shares.probabilities().iter().enumerate() {
            let flows = rows.iter().zip(shares.probabilities());
            close(flows.map(|(row, from)| from * dist(row).probabilities()[to]).sum(), share);
        }
    }
}

#[test]
fn a_kings_walk_has_the_textbook_rate() {
    for (side, rate) in [(3usize, 2.2365), (8, 2.7658)] {
        let pairs = (0..side * side).flat_map(|a| (0..a).map(move |b| (a, b, 1.0)));
        let touch =
            |a: usize, b: usize| (a / side).abs_diff(b / side).max((a % side).abs_diff(b % side)) == 1;
        let edges: Vec<_> = pairs.filter(|&(a, b, _)| touch(a, b)).collect();
        close(entropy_rate(&graph_walk(&edges).unwrap()).unwrap(), rate);
    }
    assert_long_run(
        &graph_walk(&[(0, 1, 1.0), (1, 0, 1.0), (1, 1, 2.0)]).unwrap(),
        &[1.0 / 3.0, 2.0 / 3.0],
        0.6667,
    );
}

#[test]
fn what_is_no_chain_is_refused() {
    assert_eq!(entropy_rate(&table(&[[1.0, 1.0]])), Err(Error::Size { expected: 1, found: 2 }));
    assert_eq!(entropy_rate(&graph_walk(&[(0, 2, 1.0)]).unwrap()), Err(Error::ZeroRow(1)));
    assert_eq!(graph_walk(&[(0, 1, 2.0), (0, 1, -1.0)]).unwrap_err(), WeightError::Negative(1).into());
    assert_eq!(graph_walk(&[(0, usize::MAX, 1.0)]).unwrap_err(), Error::TooLarge);
}

#[test]
fn hidden_bounds_close_in() {
    let mut rng = Rng(21);
    for _ in 0..10 {
        let (chain, emissions) = (random_table(&mut rng, 3, 3), random_table(&mut rng, 3, 2));
        let [wide, middle, narrow] = [1, 3, 8].map(|n| hidden_rate_bounds(&chain, &emissions, n).unwrap());
        ascending(&[
            *wide.start(),
            *middle.start(),
            *narrow.start(),
            *narrow.end(),
            *middle.end(),
            *wide.end(),
        ]);
    }
    let chain = table(&[[0.7, 0.3], [0.2, 0.8]]);
    let (clear, noisy) = (table(&[[1.0, 0.0], [0.0, 1.0]]), table(&[[0.9, 0.1], [0.1, 0.9]]));
    let (lower, upper) = hidden_rate_bounds(&chain, &clear, 2).unwrap().into_inner();
    [lower, upper].into_iter().for_each(|bound| close(bound, 0.7857));
    let (lower, upper) = hidden_rate_bounds(&chain, &noisy, 1).unwrap().into_inner();
    close(lower, entropy(&dist(&[0.9, 0.1])));
    close(upper, entropy(&dist(&[0.42, 0.58])));
    let (lower, upper) = hidden_rate_bounds(&chain, &noisy, 10).unwrap().into_inner();
    close(lower, upper);
    assert_eq!(hidden_rate_bounds(&chain, &noisy, 0), Err(Error::ZeroLength));
    assert_eq!(hidden_rate_bounds(&chain, &noisy, 40), Err(Error::TooLarge));
}

#[test]
fn one_huffman_code_a_state_reaches_a_dyadic_chains_rate() {
    let code = StateCode::new(&table(&THREE_STATES), huffman).unwrap();
    close(code.expected_length().unwrap(), 4.0 / 3.0);
    let path = sample_path(&THREE_STATES, 30_000, 22);
    let digits = code.encode(0, &path).unwrap();
    ascending(&[39_600.0, digits.len() as f64, 40_400.0]);
    assert_eq!(code.decode(0, &digits), Ok(path));
    assert_eq!(code.encode(2, &[0]), Err(Error::NoWord(0)));
    assert_eq!(code.decode(0, "1"), Err(Error::Undecodable));
    let suffix_code = |_: &Distribution| Code::from_words(&["0", "01", "11"], 2).unwrap();
    assert_eq!(StateCode::new(&table(&THREE_STATES), suffix_code).unwrap_err(), Error::NotPrefix(0));
}

#[test]
fn steps_and_samples_of_a_chain_approach_its_long_run() {
    let chain = table(&THREE_STATES);
    let mut p = step(&chain, &dist(&[1.0, 0.0, 1.0])).unwrap();
    assert_eq!(p.probabilities(), [0.25, 0.375, 0.375]);
    // So many steps pass the point at which rounding starts.
    (0..2500).for_each(|_| p = step(&chain, &p).unwrap());
    close(p.probabilities()[0], 2.0 / 9.0);
    assert_eq!(step(&chain, &dist(&[1.0])).unwrap_err(), Error::Size { expected: 3, found: 1 });

    let path: Vec<_> = sample_chain(&chain, 0, fair_bits(23)).unwrap().take(1000).collect();
    assert_eq!(path, sample_path(&THREE_STATES, 1000, 23));
    assert_eq!(sample_chain(&chain, 2, [true; 5]).unwrap().count(), 5);
    assert_eq!(sample_chain(&chain, 3, []).err(), Some(Error::Symbol(3)));
}

#[test]
fn constraints_have_the_capacity_of_their_largest_eigenvalue() {
    let bits = |moves: &[[f64; 2]]| constrained_capacity(&table(moves)).unwrap();
    close(bits(&[[1.0, 1.0], [1.0, 0.0]]), 0.6942);
    close(bits(&[[0.0, 2.0], [8.0, 0.0]]), 2.0);
    close(bits(&[[2.0, 1.0], [0.0, 2.0]]), 1.0);
    close(bits(&[[0.0, 1e300], [1e-300, 0.0]]), 0.0);
    assert_eq!(bits(&[[0.0, 1.0], [0.0, 0.0]]), f64::NEG_INFINITY);
    assert_eq!(constrained_capacity(&table(&[[1.0, 1.0]])), Err(Error::Size { expected: 1, found: 2 }));
}
