//! Information measures, sampling and betting.

use surprisal::custom::{Counting, Model, encode};
use surprisal::theory::*;

use crate::*;

#[test]
fn bad_weights_get_typed_errors() {
    let cases: [(&[f64], _); 5] = [
        (&[], WeightError::Empty),
        (&[1.0, -1.0], WeightError::Negative(1)),
        (&[f64::NAN], WeightError::NotFinite(0)),
        (&[0.0, f64::INFINITY], WeightError::NotFinite(1)),
        (&[0.0, -0.0], WeightError::AllZero),
    ];
    for (weights, error) in cases {
        assert_eq!(Distribution::new(weights).unwrap_err(), error.into());
        assert_eq!(Table::new(&[weights]).unwrap_err(), error.into());
        let refusal = surprisal::custom::Fixed::new(weights).unwrap_err();
        assert!(matches!(refusal, surprisal::custom::Error::Weights(found) if found == error));
    }
    assert_eq!(Table::new(&[vec![1.0], vec![1.0, 2.0]]).unwrap_err(), Error::Size { expected: 1, found: 2 });
}

#[test]
fn entropies_have_the_textbook_values() {
    assert_eq!(entropy(&dist(&[0.5, 0.25, 0.125, 0.125, 0.0])), 1.75);
    assert_eq!(entropy(&dist(&[f64::MAX; 4])), 2.0);
    assert_eq!(entropy(&dist(&[5e-324])).to_string(), "0");
    let joint = table(&[[0.1, 0.2, 0.1], [0.3, 0.1, 0.2]]);
    close(joint_entropy(&joint), 2.4464);
    close(conditional_entropy(&joint), 0.8755);
    close(mutual_information(&joint), 0.0955);
    let (p, q) = (dist(&[8.0, 4.0, 2.0, 1.0, 1.0]), dist(&[4.0, 1.0, 1.0, 1.0, 1.0]));
    assert_eq!((relative_entropy(&p, &q), relative_entropy(&q, &p)), (Ok(0.125), Ok(0.125)));
    assert_eq!(relative_entropy(&dist(&[1.0, 1.0]), &dist(&[1.0, 0.0])), Ok(f64::INFINITY));
    assert_eq!(relative_entropy(&p, &dist(&[1.0])), Err(Error::Size { expected: 5, found: 1 }));
}

#[test]
fn capacities_have_the_textbook_values() {
    let symmetric = table(&[[0.995, 0.005], [0.005, 0.995]]);
    let erasure = table(&[[0.7, 0.3, 0.0], [0.0, 0.3, 0.7]]);
    let z_with_a_useless_input = table(&[[1.0, 0.0], [0.5, 0.5], [0.75, 0.25]]);
    for (channel, bits, first) in
        [(symmetric, 0.9546, 0.5), (erasure, 0.7, 0.5), (z_with_a_useless_input, 0.3219, 0.6)]
    {
        let (bounds, input) = capacity(&channel).unwrap();
        close(*bounds.start(), bits);
        ascending(&[*bounds.start(), *bounds.end(), *bounds.start()]);
        close(input.probabilities()[0], first);
    }
    assert_eq!(capacity(&table(&[[1.0], [0.0]])).unwrap_err(), Error::ZeroRow(1));
}

#[test]
fn sampling_takes_the_textbook_number_of_bits() {
    let cost = |p: &Distribution| Sampler::new(p).expected_bits();
    assert_eq!(cost(&dist(&[0.5, 0.25, 0.25])), 1.5);
    close(cost(&dist(&[2.0 / 3.0, 1.0 / 3.0])), 2.0);
    assert_eq!(cost(&dist(&[0.0, 1.0])), 0.0);
    for p in random_distributions(10) {
        ascending(&[entropy(&p), cost(&p), entropy(&p) + 2.0]);
    }
}

#[test]
fn sampling_gives_each_symbol_the_binary_expansion_of_its_probability() {
    let mut sampler = Sampler::new(&dist(&[0.35, 0.0, 0.25, 0.4]));
    let (mut counts, mut bits_taken) = ([0; 4], 0);
    for number in 0..1 << 14 {
        let mut bits = (0..14).map(|place| number >> place & 1 == 1).inspect(|_| bits_taken += 1);
        if let Some(symbol) = sampler.sample(&mut bits) {
            counts[symbol] += 1;
        }
    }
    assert_eq!(counts, [35, 0, 25, 40].map(|percent| (percent << 14) / 100));
    assert!((f64::from(bits_taken) / 16384.0 - sampler.expected_bits()).abs() < 1e-3);
    assert_eq!(sampler.sample(&mut std::iter::repeat(true)), None);
}

#[test]
fn doubling_rate_and_entropy_add_up_at_uniform_fair_odds() {
    for (p, bets) in random_distributions(11).zip(random_distributions(12)) {
        let horses = p.probabilities().len();
        let odds = vec![horses as f64; horses];
        let best = kelly_rate(&p, &odds).unwrap();
        close(best + entropy(&p), odds[0].log2());
        close(best - doubling_rate(&p, &bets, &odds).unwrap(), relative_entropy(&p, &bets).unwrap());
    }
    let coin = dist(&[1.0, 1.0]);
    assert_eq!(doubling_rate(&coin, &dist(&[1.0, 0.0]), &[2.0, 2.0]), Ok(f64::NEG_INFINITY));
    assert_eq!(kelly_rate(&coin, &[2.0, -2.0]), Err(WeightError::Negative(1).into()));
}

#[test]
fn side_information_is_worth_its_mutual_information() {
    let mut rng = Rng(13);
    for case in 0..50 {
        let joint = random_table(&mut rng, 1 + case % 4, 1 + case % 5);
        close(side_information_worth(&joint), mutual_information(&joint));
    }
    assert_eq!(side_information_worth(&table(&[[1.0, 0.0], [0.0, 0.0], [0.0, 1.0]])), 1.0);
}

/// The cards of each colour that are left.
struct Deck([u64; 2]);

impl Model for Deck {
    fn alphabet(&self) -> usize {
        2
    }
    fn total(&self) -> u64 {
        self.0[0] + self.0[1]
    }
    fn interval(&self, colour: usize) -> std::ops::Range<u64> {
        if colour == 0 { 0..self.0[0] } else { self.0[0]..self.total() }
    }
    fn update(&mut self, colour: usize) {
        self.0[colour] -= 1;
    }
}

#[test]
fn betting_on_a_decks_colours_pays_the_same_in_every_order() {
    let mut cards = [[0; 26], [1; 26]].concat();
    let mut rng = Rng(14);
    for _ in 0..20 {
        close(bits_saved(Deck([26, 26]), cards.clone()).unwrap().exp2(), 9.0813);
        (1..52).for_each(|card| cards.swap(card, rng.below(card + 1)));
    }
    assert!(bits_saved(Deck([26, 26]), [0; 27]).is_err());
}

#[test]
fn a_models_wealth_is_the_bits_it_saves() {
    let symbols = sample_path(&[[8.0, 4.0, 1.0, 1.0]], 10_000, 15);
    let saved = bits_saved(Counting::new(4).unwrap(), symbols.clone()).unwrap();
    let coded = 8 * encode(Counting::new(4).unwrap(), symbols).unwrap().len();
    ascending(&[56.0, coded as f64 - (20_000.0 - saved), 64.0]);
}

#[test]
fn single_outcomes_and_coins_have_their_bits() {
    let p = dist(&[0.875, 0.125, 0.0]);
    assert_eq!(
        [1, 2, 3].map(|symbol| surprisal(&p, symbol)),
        [Ok(3.0), Ok(f64::INFINITY), Err(Error::Symbol(3))]
    );
    close(binary_entropy(0.005).unwrap(), 1.0 - 0.9546);
    assert!([-0.1, 1.1, f64::NAN].iter().all(|&p| matches!(binary_entropy(p), Err(Error::Range(_)))));
}

#[test]
fn a_condition_can_make_independent_bits_tell_of_each_other() {
    let (same, different) = (table(&[[1.0, 0.0], [0.0, 1.0]]), table(&[[0.0, 1.0], [1.0, 0.0]]));
    assert_eq!(conditional_mutual_information(&[same.clone(), different]), Ok(1.0));
    close(conditional_mutual_information(&[same.clone(), table(&[[1.5; 2]; 2])]).unwrap(), 0.25);
    let unlike = conditional_mutual_information(&[same, table(&[[1.0; 2]])]);
    assert_eq!(unlike, Err(Error::Size { expected: 2, found: 1 }));
    assert_eq!(conditional_mutual_information(&[]), Err(WeightError::Empty.into()));
}

#[test]
fn fanos_bound_is_below_the_best_guess_and_meets_it_when_errors_are_even() {
    close(fano_bound(&table(&[[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]])), 0.5);
    assert_eq!([table(&[[1.0, 0.0], [0.0, 1.0]]), table(&[[1.0, 2.0]])].map(|t| fano_bound(&t)), [0.0; 2]);
    let mut rng = Rng(76);
    for size in 2..12 {
        let joint = random_table(&mut rng, size, 3);
        let right: f64 = joint.transpose().rows().map(|row| row.iter().copied().fold(0.0, f64::max)).sum();
        ascending(&[fano_bound(&joint), 1.0 - right / joint.rows().flatten().sum::<f64>()]);
    }
}

#[test]
fn the_guessing_game_bounds_the_entropy() {
    // The lower bound is 3 × 0.25 × log 3.
    let (lower, upper) = guessing_bounds(&dist(&[0.5, 0.25, 0.25])).into_inner();
    close(lower, 1.1887);
    close(upper, 1.5);
    assert_eq!(guessing_bounds(&dist(&[0.25, 0.0, 0.5, 0.25])), lower..=upper);
    assert_eq!(guessing_bounds(&dist(&[1.0; 4])), 2.0..=2.0);
}

#[test]
fn a_gambler_with_cash_bets_only_what_pays() {
    let even = dist(&[1.0, 1.0]);
    assert_eq!(kelly_with_cash(&even, &[1.5, 1.5]), Ok((0.0, vec![0.0, 0.0])));
    assert_eq!(kelly_with_cash(&even, &[4.0, 4.0]), Ok((1.0, vec![0.5, 0.5])));
    let (rate, stakes) = kelly_with_cash(&dist(&[0.6, 0.4]), &[2.0, 0.0]).unwrap();
    close(rate, 1.0 - binary_entropy(0.6).unwrap());
    close(stakes[0], 0.2);
    // The stakes reach the rate, and no small change to them does better.
    let mut rng = Rng(77);
    for case in 0..200 {
        let p = dist(&(0..2 + case % 6).map(|_| (1 + rng.below(50)) as f64).collect::<Vec<_>>());
        let chances = p.probabilities();
        let odds: Vec<f64> = chances.iter().map(|_| (1 + rng.below(3 * chances.len())) as f64).collect();
        let (rate, stakes) = kelly_with_cash(&p, &odds).unwrap();
        let cash = 1.0 - stakes.iter().sum::<f64>();
        let wealth = |symbol: usize| cash + stakes[symbol] * odds[symbol];
        close((0..odds.len()).map(|symbol| chances[symbol] * wealth(symbol).log2()).sum(), rate);
        ascending(&[0.0, cash]);
        assert!((0..odds.len()).all(|symbol| chances[symbol] * odds[symbol] / wealth(symbol) < 1.0001));
        assert!((0..odds.len()).map(|symbol| chances[symbol] / wealth(symbol)).sum::<f64>() < 1.0001);
    }
}
