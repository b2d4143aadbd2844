//! What the last search chose, for the short spans after it that the [budget](super::budget) allows no search.

use super::planes::PlanePlan;
use super::records::{Field, Records};
use crate::coder::cost::BIT;
use crate::column::{Keys, Precedent, Word};
use crate::method::number_type::Format;
use crate::method::survey::price;

/// After so many bytes a habit is given up, in case the data has come to allow a better one.
const LIFETIME: usize = 128 << 10;
/// Fewer records would not repay the descriptions of their channels.
const MIN_RECORDS: usize = 64;

pub(super) struct Habit {
    format: Format,
    pub coding: Coding,
    /// What each value took in the span that was searched, in [`BIT`]s.
    cost: u64,
    /// The bytes that have been coded so.
    age: usize,
}

pub(super) enum Coding {
    Planes(PlanePlan),
    Columns(Vec<KnownChannel>),
}

pub(super) struct KnownChannel {
    pub precedent: Precedent,
    /// One of its keys, by which it is known again.
    pub key: u64,
}

/// How much the size of a span differs from what the search led to expect.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Drift {
    Little,
    /// A search may gain.
    Some,
    /// This is other data.
    Gross,
}

/// What a span was made from, and what it came to.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub length: usize,
    pub size: usize,
}

impl Outcome {
    fn cost(self, format: Format) -> u64 {
        8 * BIT * (self.size * format.width) as u64 / self.length as u64
    }
}

impl Habit {
    pub(super) fn new(format: Format, coding: Coding, outcome: Outcome) -> Habit {
        Habit { format, coding, cost: outcome.cost(format), age: outcome.length }
    }

    /// Whether `length` bytes of this `format` can be coded so.
    pub(super) fn suits(&self, format: Format, length: usize) -> bool {
        let is_long_enough = match &self.coding {
            Coding::Columns(known) if known.len() > 1 => length >= MIN_RECORDS * known.len() * format.width,
            _ => true,
        };
        format == self.format && self.age < LIFETIME && is_long_enough
    }

    /// Notes a span that was coded by this habit.
    pub(super) fn follow(&mut self, outcome: Outcome) -> Drift {
        self.age += outcome.length;
        let cost = outcome.cost(self.format);
        // Small costs jump about with their descriptions, and little is lost on them.
        match cost.max(self.cost).saturating_sub(BIT / 2) * 100 / cost.min(self.cost).max(BIT / 4) {
            ..115 => Drift::Little,
            115..200 => Drift::Some,
            200.. => Drift::Gross,
        }
    }
}

/// Puts the `known` channels in the order that they have in `records`, since a flush may have cut a record.
pub(super) fn line_up<W: Word>(known: &mut [KnownChannel], records: Records) {
    let first = |channel: usize| Keys::<W>::at(&Field { records, channel }, &[0])[0].get();
    let firsts: Vec<u64> = (0..known.len()).map(first).collect();
    let distance = |turn: usize| -> u32 {
        let pairs = known.iter().cycle().skip(turn).zip(&firsts);
        pairs.map(|(known, first)| price(first.wrapping_sub(known.key), 0)).sum()
    };
    // Channels that are alike stay as they are, and so does which of them predicts the other.
    let handicap = |&turn: &usize| distance(turn) * if turn == 0 { 3 } else { 4 };
    let turn = (0..known.len()).min_by_key(handicap).unwrap_or(0);
    known.rotate_left(turn);
}
