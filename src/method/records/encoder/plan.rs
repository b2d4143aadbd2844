//! Chooses a column's coding, by trials on a sample of its values.
//!
//! Columns are planned and written in turn, so the keys of all that a link may name are there to be tried.

use super::columns::{Activity, Plan, Scratch, Track, take_out_factor};
use super::dictionary::{Dictionary, Referral};
use super::shapes::refine;
use super::{Care, PLAN_GROWTH};
use crate::coder::cost::{BIT, entropy, log2};
use crate::memory::room;
use crate::method::records::Cell;
use crate::method::records::coding::{Base, Coding, MAX_LAG, Numbering, Prediction};
use crate::method::records::link::{Link, Memo, Tokens};
use crate::method::records::predict::NO_ENTRY;
use crate::method::records::shape::Shape;
use crate::sampling::scattered;
use crate::simd::{Isa, dispatch_narrow};

/// A column with fewer values is tried whole.
const MIN_SAMPLE: usize = 64;
/// Fewer values say too little to be worth a search for links.
const MIN_LINKED: usize = 24;
/// The values that are enough to find shapes, and to compare bases.
const SHAPE_SAMPLE: usize = 64;
const BASE_SAMPLE: usize = 192;
/// How many tokens back a link is looked for.
const LOOK_BACK: usize = 48;
/// About what a byte of text costs, and what a value costs besides. Only the choice between codings rests on them.
const TEXT_BYTE: u64 = 4 * BIT;
const TEXT_VALUE: u64 = 6 * BIT;
/// The [reaches](Referral::reach) that are tried.
const REACHES: [u32; 4] = [0, 8, 128, u32::MAX];

/// Working memory.
pub(super) struct Planner {
    isa: Isa,
    care: Care,
    dictionary: Dictionary,
    entries: Vec<u64>,
    entry_memo: Memo<u32>,
    number_memo: Memo<u64>,
    links: Vec<Candidate>,
}

/// A link that is worth trying.
#[derive(Clone, Copy, PartialEq)]
struct Candidate {
    link: Link,
    /// Whether its keys are numbers, and not entries.
    has_numbers: bool,
}

/// A column, as far as planning it needs.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub source: &'a [u8],
    pub tokens: &'a Tokens,
    pub values: &'a [Cell],
    pub places: &'a [u32],
}

/// A choice, and what the sample costs with it in [`BIT`]s.
#[derive(Clone, Copy)]
struct Priced<T> {
    choice: T,
    cost: u64,
}

impl<T> Priced<T> {
    /// Takes `choice` if it is clearly cheaper. Choices are tried from the fastest on.
    fn offer(&mut self, choice: T, cost: u64) {
        if cost + cost / 32 + 4 * BIT < self.cost {
            *self = Priced { choice, cost };
        }
    }
}

impl Planner {
    pub(super) fn new(isa: Isa, care: Care) -> Planner {
        Planner {
            isa,
            care,
            dictionary: Dictionary::default(),
            entries: Vec::new(),
            entry_memo: Memo::new(0),
            number_memo: Memo::new(0),
            links: Vec::new(),
        }
    }

    /// The plan for a column whose `earlier` ones are written.
    pub(super) fn plan(
        &mut self,
        all: Subject,
        earlier: &[Track],
        column_of: &[u16],
        scratch: &mut Scratch,
    ) -> Plan {
        let size =
            (all.values.len() / self.care.thinning).clamp(MIN_SAMPLE, self.care.sample).min(all.values.len());
        let start = (all.values.len() - size) / 2;
        let sample = Subject {
            values: &all.values[start..start + size],
            places: &all.places[start..start + size],
            ..all
        };
        self.dictionary.clear();
        let entries = room(&mut self.entries, size);
        self.dictionary.look_up(self.isa, sample.source, sample.values, entries);
        self.find_links(sample, earlier, column_of);

        let mut shapes = self.shapes(sample, scratch);
        let plain = self.spell(sample, &mut shapes, scratch);
        let plain_plan =
            |shapes| Plan { coding: Coding { dictionary: None, numbers: plain.choice }, reach: 0, shapes };
        // lz finds the few repeats of a text by itself.
        let repeats = size - self.dictionary.len();
        if repeats <= if plain.choice.is_some() { size / 32 } else { size / 16 } && size > 2 {
            return plain_plan(shapes);
        }
        let references = self.refer(sample, scratch);
        let new = scratch.references.new[..scratch.references.added].iter().map(|&index| index as usize);
        let values: Vec<Cell> = new.clone().map(|index| sample.values[index]).collect();
        let places: Vec<u32> = new.clone().map(|index| sample.places[index]).collect();
        // Entries are too few and far between to say much of a link.
        self.links.truncate(self.care.links / 3);
        let spelt = self.spell(Subject { values: &values, places: &places, ..sample }, &mut shapes, scratch);
        // The dictionary will go on filling. If values came back from afar, that tells how many there are in all.
        let late = 2 * new_in_second_half(&scratch.references.new[..scratch.references.added], size);
        let (distinct, far) = (values.len(), self.far_repeats(size, scratch));
        let expected = if far >= 8 { (distinct * (far + distinct) / far) as u64 } else { u32::MAX.into() };
        let late = late.min(distinct) as u64;
        let lasting = late.min(expected * size as u64 / (PLAN_GROWTH * all.values.len()) as u64);
        let cost = references.cost
            + spelt.cost * lasting / distinct as u64
            + (late - lasting) * log2(expected as u32);
        if plain.choice.is_some() && cost > plain.cost + plain.cost / 64 + size as u64 * BIT / 64 {
            return plain_plan(shapes);
        }
        let (prediction, reach) = references.choice;
        Plan { coding: Coding { dictionary: Some(prediction), numbers: spelt.choice }, reach, shapes }
    }

    /// Lists the nearest columns before a few of the values.
    fn find_links(&mut self, sample: Subject, earlier: &[Track], column_of: &[u16]) {
        self.links.clear();
        if self.dictionary.len() == 1 || sample.values.len() < MIN_LINKED {
            return;
        }
        let steps = &sample.tokens.steps;
        let places: Vec<usize> =
            scattered(sample.places.len(), 3).map(|index| sample.places[index] as usize).collect();
        if sample.places.iter().any(|&place| steps[place as usize] != steps[places[0]]) {
            self.links.push(Candidate { link: Link::Step, has_numbers: false });
        }
        for place in
            (1..=LOOK_BACK).flat_map(|back| places.iter().filter_map(move |place| place.checked_sub(back)))
        {
            let column = usize::from(column_of[usize::from(steps[place])]);
            let Some(track) = earlier.get(column).filter(|track| track.activity == Activity::Lively) else {
                continue;
            };
            let candidate =
                Candidate { link: Link::Column(column), has_numbers: track.plan.coding.dictionary.is_none() };
            if self.links.len() >= self.care.links {
                return;
            }
            if !self.links.contains(&candidate) {
                self.links.push(candidate);
            }
        }
    }

    /// The shapes of the sample, or none if it is rather text.
    fn shapes(&mut self, sample: Subject, scratch: &mut Scratch) -> Vec<Shape> {
        let values: Vec<Cell> =
            scattered(sample.values.len(), SHAPE_SAMPLE).map(|index| sample.values[index]).collect();
        let mut shapes = Vec::new();
        let has_digit = |value: &&Cell| sample.source[value.range()].iter().take(24).any(u8::is_ascii_digit);
        if values.iter().filter(has_digit).count() * 16 < values.len()
            || self.dictionary.len() == 1 && values.len() > 2
        {
            return shapes;
        }
        scratch.parsed.read(self.isa, sample.source, &values, sample.places, &mut shapes);
        if scratch.parsed.texts.len() > values.len() / 4 {
            return Vec::new();
        }
        if values.len() < 8 { shapes } else { refine(&shapes, &scratch.parsed.kinds) }
    }

    /// The cheapest way to spell `values`, which is as text if there are no `shapes`.
    fn spell(
        &mut self,
        values: Subject,
        shapes: &mut Vec<Shape>,
        scratch: &mut Scratch,
    ) -> Priced<Option<Numbering>> {
        let text_cost =
            |cells: &[Cell]| cells.iter().map(|cell| u64::from(cell.length) * TEXT_BYTE + TEXT_VALUE).sum();
        let as_text = Priced { choice: None, cost: text_cost(values.values) };
        if shapes.is_empty() {
            return as_text;
        }
        let count = values.values.len().min(MIN_SAMPLE + BASE_SAMPLE * self.care.sample / 1024);
        scratch.parsed.read(self.isa, values.source, &values.values[..count], values.places, shapes);
        if scratch.parsed.numbers().is_empty() || scratch.parsed.texts.len() > count / 4 {
            return as_text;
        }
        let Priced { choice, cost } = self.choose_base(values.tokens, scratch);
        let cost = cost + estimate(self.isa, &scratch.parsed.kinds) + text_cost(&scratch.parsed.texts);
        Priced { choice: Some(choice), cost: cost * values.values.len() as u64 / count as u64 }
    }

    /// For the numbers that were parsed last.
    fn choose_base(&mut self, tokens: &Tokens, scratch: &mut Scratch) -> Priced<Numbering> {
        let numbers = scratch.parsed.numbers();
        let mut few: Vec<i64> = scattered(numbers.len(), 15).map(|index| numbers[index] as i64).collect();
        few.sort_unstable();
        let mut bases = vec![Base::Constant(0), Base::Lag(1), Base::Constant(few[few.len() / 2] as u64)];
        bases.extend(likeliest_lag(self.isa, numbers).map(Base::Lag));
        let linked = |candidate: &Candidate| match candidate.has_numbers {
            true => Base::Beside(candidate.link),
            false => Base::Keyed(candidate.link),
        };
        bases.extend(self.links.iter().map(linked));

        let mut best = Priced { choice: Numbering { base: Base::Lag(1), twice: false }, cost: u64::MAX };
        if numbers.len() < 8 {
            return Priced { cost: self.try_numbering(best.choice, tokens, scratch), ..best };
        }
        for base in bases {
            let once = Numbering { base, twice: false };
            best.offer(once, self.try_numbering(once, tokens, scratch));
            // A counter may keep step with another, from which it is far.
            if let Base::Beside(_) = base {
                let twice = Numbering { base, twice: true };
                best.offer(twice, self.try_numbering(twice, tokens, scratch));
            }
            if best.cost < scratch.parsed.numbers().len() as u64 * BIT / 8 {
                return best;
            }
        }
        if let Base::Lag(_) | Base::Keyed(_) = best.choice.base {
            let twice = Numbering { twice: true, ..best.choice };
            best.offer(twice, self.try_numbering(twice, tokens, scratch));
        }
        best
    }

    fn try_numbering(&mut self, numbering: Numbering, tokens: &Tokens, scratch: &mut Scratch) -> u64 {
        let (numbers, places) = (scratch.parsed.numbers(), &scratch.parsed.places);
        let keys = numbering.link().map_or(&[][..], |link| tokens.linked(link, places, &mut scratch.linked));
        let residuals = room(&mut scratch.residuals, numbers.len());
        let history = room(&mut scratch.numbers, MAX_LAG + numbers.len());
        history[..MAX_LAG].fill(numbers[0]);
        self.number_memo.resize(if let Base::Keyed(_) = numbering.base { 4 * numbers.len() } else { 1 });
        numbering.walk(history, &mut 0, keys, self.number_memo.of(0), |index, expected| {
            residuals[index] = numbers[index].wrapping_sub(expected);
            numbers[index]
        });
        // The first only warm the bases up.
        let counted = &mut residuals[numbers.len() / 4..];
        take_out_factor(counted);
        estimate(self.isa, counted) * numbers.len() as u64 / counted.len() as u64
    }

    /// The cheapest prediction and reach for the sample's entries. Leaves the new ones in the scratch.
    fn refer(&mut self, sample: Subject, scratch: &mut Scratch) -> Priced<(Prediction, u32)> {
        let count = sample.values.len();
        let links: Vec<Prediction> =
            self.links.iter().map(|candidate| Prediction::Keyed(candidate.link)).collect();
        let mut prediction = Priced { choice: Prediction::Previous, cost: u64::MAX };
        for candidate in [Prediction::Previous, Prediction::Successor].into_iter().chain(links) {
            prediction.offer(candidate, self.try_prediction(candidate, sample, scratch));
            if prediction.cost < count as u64 * BIT / 32 {
                break;
            }
        }
        let mut best = Priced { choice: (prediction.choice, 0), cost: u64::MAX };
        let choices =
            REACHES.map(|reach| (prediction.choice, reach)).into_iter().chain([(Prediction::None, 0)]);
        for (prediction, reach) in choices {
            let keys = prediction
                .link()
                .map_or(&[][..], |link| sample.tokens.linked(link, sample.places, &mut scratch.linked));
            self.entry_memo.resize(if let Prediction::None | Prediction::Previous = prediction {
                1
            } else {
                4 * count
            });
            let how = Referral {
                prediction,
                keys,
                memo: self.entry_memo.of(0),
                reach,
                previous: NO_ENTRY,
                known: 0,
            };
            let out = &mut scratch.references;
            self.dictionary.refer(&self.entries[..count], how, out);
            let cost = estimate(self.isa, &out.references[..count])
                + estimate(self.isa, &out.numbers[..out.numbered]);
            best.offer((prediction, reach), cost);
            if reach == 0 && out.numbered <= count / 64 {
                break;
            }
        }
        best
    }

    /// How many of the sample's `count` entries come again only after many others.
    fn far_repeats(&mut self, count: usize, scratch: &mut Scratch) -> usize {
        let how = Referral {
            prediction: Prediction::Previous,
            keys: &[],
            memo: self.entry_memo.of(0),
            reach: 64,
            previous: NO_ENTRY,
            known: 0,
        };
        self.dictionary.refer(&self.entries[..count], how, &mut scratch.references);
        scratch.references.numbered
    }

    /// Roughly what the sample's references cost, from how many are predicted.
    fn try_prediction(&mut self, prediction: Prediction, sample: Subject, scratch: &mut Scratch) -> u64 {
        let entries = &self.entries[..sample.values.len()];
        let keys = prediction
            .link()
            .map_or(&[][..], |link| sample.tokens.linked(link, sample.places, &mut scratch.linked));
        self.entry_memo.resize(if prediction == Prediction::Previous { 1 } else { 4 * entries.len() });
        let mut hits = 0;
        prediction.walk(entries.len(), NO_ENTRY, keys, self.entry_memo.of(0), |index, expected| {
            hits += u32::from(entries[index] as u32 == expected);
            entries[index] as u32
        });
        let distinct = self.dictionary.len() as u32;
        let misses = (entries.len() as u32 - distinct).saturating_sub(hits);
        entropy(&[hits, misses]) + u64::from(misses) * log2(distinct) * 3 / 4
    }
}

/// How many of the `new` indexes lie in the second half of `count`.
fn new_in_second_half(new: &[u32], count: usize) -> usize {
    new.len() - new.partition_point(|&index| (index as usize) < count / 2)
}

/// The distance, beyond one, at which `numbers` are closest, if that is closer than at one.
fn likeliest_lag(isa: Isa, numbers: &[u64]) -> Option<usize> {
    const COMPARED: usize = 48;
    let most = numbers.len().checked_sub(COMPARED)?.min(MAX_LAG).min(numbers.len() / 4);
    let last = &numbers[numbers.len() - COMPARED..];
    dispatch_narrow!(isa, _simd => {
        let mut best = (u32::MAX, 0);
        for lag in 1..=most {
            let mut bits = 0;
            for (now, earlier) in last.iter().zip(&numbers[numbers.len() - COMPARED - lag..]) {
                bits += 64 - (now.wrapping_sub(*earlier) as i64).unsigned_abs().leading_zeros();
            }
            best = if bits + bits / 32 < best.0 { (bits, lag) } else { best };
        }
        Some(best.1).filter(|&lag| lag > 1)
    })
}

/// About what `values` cost in a stream, in [`BIT`]s: four bins for each doubling on either side of zero.
fn estimate(isa: Isa, values: &[u64]) -> u64 {
    let (mut counts, mut raw, mut end) = ([0u32; 512], 0, 0);
    dispatch_narrow!(isa, _simd => for &value in values {
        let sign = (value as i64 >> 63) as u64;
        let bits = ((value ^ sign) | 4).ilog2() - 2;
        let bin = (2 * (4 * u64::from(bits) + ((value ^ sign) >> bits)) + (sign & 1)) as usize % counts.len();
        counts[bin] += 1;
        (raw, end) = (raw + u64::from(bits), end.max(bin + 1));
    });
    crate::coder::cost::sampled_entropy(&counts[..end]) + raw * BIT
}
