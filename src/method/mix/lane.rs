//! One stretch of a block on its way through the model.

use std::hint::select_unpredictable as select;

use super::levels::Selector;
use crate::model::contexts::{Recent, Uses};
use crate::model::matches::Match;
use crate::model::mixer::{Hint, MAX_CONTEXTS};

#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    pub recent: Recent,
    pub matches: [Match; 2],
    /// Each context's hash for the next nibble.
    pub hashes: [u64; MAX_CONTEXTS],
    /// Where the next byte goes in the history.
    pub position: u32,
    /// And in the lane, which ends at `end`.
    pub at: usize,
    pub end: usize,
    /// A byte that ends the lane sooner, and how many more of it that takes.
    pub until: Option<(u8, usize)>,
    /// The place of the miss rate that kept this byte from being a flag, and must learn how it went.
    pub refused: Option<u32>,
}

impl Lane {
    /// Moves past `byte`.
    #[inline(always)]
    pub(super) fn push(&mut self, byte: u8, uses: Uses) {
        self.recent.push(byte, uses);
        self.position = self.position.wrapping_add(1);
        self.at += 1;
        if let Some((last, count)) = &mut self.until
            && *last == byte
        {
            *count -= 1;
            if *count == 0 {
                (self.end, self.until) = (self.at, None);
            }
        }
    }

    /// What match number `which` says about the next nibble: nothing, if it had the high one wrong.
    #[inline(always)]
    pub(super) fn hint(&self, which: usize, high: Option<usize>) -> Hint {
        let found = &self.matches[which];
        let expected = usize::from(found.expected);
        let (state, nibble) = match high {
            None => (found.state, expected >> 4),
            Some(high) => (select(expected >> 4 == high, found.state, 0), expected & 15),
        };
        Hint { state, nibble }
    }

    /// An expert's set of weights, below [`SETS`](crate::model::mixer::SETS).
    #[inline(always)]
    pub(super) fn select(
        &self,
        selector: Selector,
        hints: &[Hint; 2],
        high: Option<usize>,
        row: u32,
    ) -> usize {
        let recent = self.recent.bytes.0 as usize;
        let choice = match selector {
            Selector::HighNibble => high.unwrap_or(0),
            Selector::LastByte => high.map_or(recent & 0xff, |high| recent & 0xf0 | high),
            Selector::Matches => {
                let agrees = hints[0].state != 0 && hints[0].nibble == hints[1].nibble;
                3 * hints[0].state + if hints[1].state == 0 { 0 } else { 1 + usize::from(agrees) }
            }
            Selector::Column => match row {
                0 => 128 + self.recent.column().min(127) as usize,
                1..=128 => (self.position % row) as usize,
                _ => self.position as usize % 4,
            },
            Selector::Classes => recent >> 5 & 0x07 | recent >> 10 & 0x38 | recent >> 16 & 0xc0,
        };
        2 * choice + usize::from(high.is_some())
    }
}
