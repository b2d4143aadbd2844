//! The ready models, and the refusal of models that are wrong.

use std::ops::Range;

use surprisal::custom::*;

use crate::*;

/// A model that is its intervals, right or wrong.
#[derive(Clone)]
pub struct Listed(pub Vec<Range<u64>>, pub u64);

impl Model for Listed {
    fn alphabet(&self) -> usize {
        self.0.len()
    }
    fn total(&self) -> u64 {
        self.1
    }
    fn interval(&self, symbol: usize) -> Range<u64> {
        self.0[symbol].clone()
    }
}

#[test]
fn ready_models_share_out_every_point_once() {
    let mut rng = Rng(30);
    for alphabet in [1, 2, 3, 7, 256, 1000] {
        let mut weights = random_weights(&mut rng, alphabet);
        weights.iter_mut().skip(1).step_by(3).for_each(|weight| *weight = 0.0);
        let models: [Box<dyn Model>; 3] = [
            Box::new(Fixed::new(&weights).unwrap()),
            Box::new(Counting::new(alphabet).unwrap()),
            Box::new(Markov::new(alphabet, 1).unwrap()),
        ];
        for mut model in models {
            (0..500).for_each(|_| model.update(rng.below(alphabet)));
            let mut next = 0;
            for symbol in 0..alphabet {
                let interval = model.interval(symbol);
                assert_eq!(interval.start, next);
                next = interval.end;
                for point in interval.clone().take(1).chain(interval.rev().take(1)) {
                    assert_eq!(model.symbol_at(point), symbol);
                }
            }
            assert_eq!(next, model.total());
        }
    }
}

#[test]
fn a_fixed_model_rules_out_only_weights_of_zero() {
    let model = Fixed::new(&[5e-324, f64::MAX, 0.0, f64::MAX]).unwrap();
    let bytes = encode(model.clone(), [0, 3, 1]).unwrap();
    assert_eq!(decode(model.clone(), &bytes, 3).unwrap(), [0, 3, 1]);
    assert!(matches!(encode(model, [2]), Err(Error::ZeroProbability { symbol: 2 })));
}

#[test]
fn a_markov_model_sees_exactly_its_order_back() {
    // In this cycle, two symbols tell the next and one tells nothing.
    let cycle = [0, 0, 1, 1].repeat(2000);
    let size = |order| encode(Markov::new(2, order).unwrap(), cycle.clone()).unwrap();
    assert_eq!(size(0), encode(Counting::new(2).unwrap(), cycle.clone()).unwrap());
    assert!(size(1).len() > 1000 && size(2).len() < 16 && size(64).len() < 32);
}

#[test]
fn impossible_sizes_are_refused() {
    assert!(matches!(Counting::new(0), Err(Error::Alphabet { alphabet: 0 })));
    assert!(matches!(Markov::new(usize::MAX, 1), Err(Error::Alphabet { .. })));
    assert!(matches!(Markov::new(1 << 16, 5), Err(Error::Order { order: 5 })));
    assert!(matches!(Markov::new(2, u32::MAX), Err(Error::Order { .. })));
    for total in [0, MAX_TOTAL + 1] {
        let model = Listed(vec![0..1, 1..2], total);
        assert!(matches!(encode(model.clone(), [0]), Err(Error::Total { .. })));
        assert!(matches!(decode(model, &[0; 8], 1), Err(Error::Total { .. })));
    }
}

#[test]
fn whatever_a_broken_model_encodes_decodes_right() {
    let mut rng = Rng(31);
    let (mut coded, mut refused) = (0, 0);
    for _ in 0..2000 {
        let intervals = (0..4).map(|_| rng.below(12) as u64..rng.below(12) as u64);
        let mut model = Listed(intervals.collect(), 10);
        let mut encoder = RangeEncoder::new(Vec::new());
        let taken: Vec<usize> =
            (0..20).map(|i| i % 5).filter(|&symbol| encoder.encode(&mut model, symbol).is_ok()).collect();
        assert_eq!(decode(model, &encoder.finish().unwrap(), taken.len()).unwrap(), taken);
        (coded, refused) = (coded + taken.len(), refused + 20 - taken.len());
    }
    assert!(coded > 1000 && refused > 1000);
}

#[test]
fn a_refusal_names_its_cause() {
    let model = || Listed(vec![0..6, 4..10, 10..10, 10..11], 10);
    assert!(matches!(encode(model(), [1]), Err(Error::Inconsistent { symbol: 1 })));
    assert!(matches!(encode(model(), [2]), Err(Error::ZeroProbability { symbol: 2 })));
    assert!(matches!(encode(model(), [3]), Err(Error::Inconsistent { symbol: 3 })));
    assert!(matches!(encode(model(), [4]), Err(Error::UnknownSymbol { symbol: 4, alphabet: 4 })));
    assert!(matches!(decode(Listed(vec![], 1), &[0; 8], 1), Err(Error::Inconsistent { .. })));
}

#[test]
fn streams_are_those_of_the_format_document() {
    let document = include_str!("../../docs/format/custom.md");
    let models: [(&str, Box<dyn Model>); 3] = [
        ("| Fixed,", Box::new(Fixed::new(&[0.1, 0.0, 0.7, 0.2]).unwrap())),
        ("| Counting,", Box::new(Counting::new(256).unwrap())),
        ("| Markov,", Box::new(Markov::new(3, 2).unwrap())),
    ];
    for (name, model) in models {
        let row: Vec<&str> =
            document.lines().find(|line| line.starts_with(name)).unwrap().split('|').collect();
        let bytes = encode(model, row[2].split_whitespace().map(|symbol| symbol.parse().unwrap())).unwrap();
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        assert_eq!(hex, row[3].trim_matches([' ', '`']));
    }
}
