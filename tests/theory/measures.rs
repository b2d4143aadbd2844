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
