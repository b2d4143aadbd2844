//! Derived distributions are exact, and a chance too small for a float is still a chance.

use surprisal::theory::*;

use crate::*;

#[test]
fn a_walks_long_run_gets_exact_ceilings() {
    let lengths = |edges: &[_]| shannon(&stationary(&graph_walk(edges).unwrap()).unwrap()).lengths();
    assert_eq!(lengths(&[(0, 1, 1.0), (1, 2, 5.0)]), [4, 1, 2]);
    assert_eq!(lengths(&[(0, 1, 0.1), (1, 0, 0.2), (1, 2, 0.3)]), [2, 1, 2]);
    // The hub of any star has one half.
    let weights = random_weights(&mut Rng(70), 200);
    assert_eq!(
        lengths(&(1..).zip(weights).map(|(leaf, weight)| (0, leaf, weight)).collect::<Vec<_>>())[0],
        1
    );
}

#[test]
fn any_small_chains_long_run_is_exact() {
    let mut rng = Rng(71);
    for states in 2..14 {
        // State 0 is transient.
        let mut rows: Vec<_> = (0..states).map(|_| random_weights(&mut rng, states)).collect();
        rows.iter_mut().for_each(|row| row[0] = 0.0);
        let chain = Table::new(&rows).unwrap();
        let shares = stationary(&chain).unwrap();
        let next = step(&chain, &shares).unwrap();
        assert_eq!(shannon_fano_elias(&next), shannon_fano_elias(&shares));
        assert_eq!(next.probabilities()[0], 0.0);
        // A cycle through a hub, the rest in any proportions: the hub has one third, and so has its gate.
        let mut rows = vec![[vec![0.0, 1.0], vec![0.0; states]].concat(); states + 2];
        rows[0] = [vec![0.0; 2], random_weights(&mut rng, states)].concat();
        rows[1].swap(0, 1);
        let shares = stationary(&Table::new(&rows).unwrap()).unwrap();
        assert_eq!(shannon_radix(&shares, 3).unwrap().lengths()[..2], [1, 1]);
    }
}

#[test]
fn a_chain_too_large_to_be_exact_still_has_its_long_run() {
    let chain = random_table(&mut Rng(72), 120, 120);
    let shares = stationary(&chain).unwrap();
    let next = step(&chain, &shares).unwrap();
    assert!(relative_entropy(&next, &shares).unwrap() < 1e-12);
}

#[test]
fn moves_of_any_size_keep_a_chain_connected() {
    let shares = |chain: &Table| stationary(chain).unwrap().probabilities().to_vec();
    assert_eq!(shares(&table(&[[1e200, 1e-200], [1e-200, 1e200]])), [0.5, 0.5]);
    close(shares(&table(&[[1e200, 1e-200], [3e-200, 1e200]]))[0], 0.75);
    // Two pairs of states, with rates 1 and 0, and the way out of the second three times as likely.
    let (big, tiny) = (1e200, 1e-200);
    let pairs = table(&[
        [big, big, tiny, 0.0],
        [big, big, tiny, 0.0],
        [0.0, 0.0, 0.0, big],
        [3.0 * tiny, 0.0, big, 0.0],
    ]);
    close(entropy_rate(&pairs).unwrap(), 0.75);
    let leak = table(&[[big, tiny, 0.0], [0.0, 1.0, 1.0], [0.0, 1.0, 1.0]]);
    close(entropy_rate_from(&leak, &dist(&[1.0, 0.0, 0.0])).unwrap(), 1.0);
    assert_eq!(huffman(&stationary(&table(&[[big, tiny], [1.0, 0.0]])).unwrap()).lengths(), [1, 1]);
}

#[test]
fn a_symbol_too_rare_for_a_float_is_still_possible() {
    let (rare, even, never) = (dist(&[1e200, 1e-200]), dist(&[1.0, 1.0]), dist(&[1.0, 0.0]));
    let bits = 400.0 * 10f64.log2();
    close(surprisal(&rare, 1).unwrap(), bits);
    close(relative_entropy(&even, &rare).unwrap(), bits / 2.0 - 1.0);
    close(doubling_rate(&even, &rare, &[2.0, 2.0]).unwrap(), 1.0 - bits / 2.0);
    assert_eq!(relative_entropy(&rare, &never), Ok(f64::INFINITY));
    assert_eq!(doubling_rate(&rare, &never, &[2.0, 2.0]), Ok(f64::NEG_INFINITY));
    assert_eq!(huffman(&never).expected_length(&rare), Err(Error::NoWord(1)));
}

#[test]
fn a_table_reads_back_and_has_exact_marginals() {
    let rows = [[0.1, 0.2, 0.2], [0.3, 0.05, 0.15]];
    let joint = table(&rows);
    assert!(joint.rows().eq(&rows));
    assert_eq!(joint.transpose(), table(&[[0.1, 0.3], [0.2, 0.05], [0.2, 0.15]]));
    assert_ne!(table(&[[1.0, 2.0]]), table(&[[1.0], [2.0]]));
    let (row, column) = joint.marginals();
    assert_eq!((row.probabilities(), column.probabilities()), (&[0.5, 0.5][..], &[0.4, 0.25, 0.35][..]));
    assert_eq!(shannon(&column).lengths(), [2, 2, 2]);
}
