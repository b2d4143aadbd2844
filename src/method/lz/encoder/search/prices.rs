//! What symbols are likely to cost, judged by the sequences that were chosen before.

use super::text::Text;
use crate::coder::cost::{BIT, log2};
use crate::method::lz::alphabet::{self, BIAS, MIN_MATCH, OPEN_LENGTH, OPEN_RUN, Stream};
use crate::method::lz::encoder::counts::Counts;
use crate::simd::repeats::copies::LONG;

/// The price of a bit.
pub(super) const UNIT: u32 = 32;

/// Added to every match. It makes for fewer and longer ones, which decode faster, and it keeps short matches from
/// making themselves look cheap.
const PENALTY: u32 = UNIT * 5 / 4;
/// No symbol is priced higher, so that one that is rare so far can still catch on.
const DEAREST: u32 = 11 * UNIT;

type BySymbol = [u32; 256];

pub(super) struct Prices {
    literals: BySymbol,
    differences: bool,
    /// The part of a token that tells its run, and the run's own symbol.
    runs: BySymbol,
    /// The rest of the token and the length's own symbol, by the token's top three bits and the length.
    lengths: [BySymbol; 8],
    classes: BySymbol,
}

impl Prices {
    pub(super) fn new(counts: &Counts) -> Prices {
        let [tokens, runs, lengths, classes] =
            [Stream::Tokens, Stream::Runs, Stream::Lengths, Stream::Classes]
                .map(|stream| prices(&counts[stream]));
        let mut by_run = [1; 4];
        for (token, count) in (0..=255).zip(counts[Stream::Tokens]) {
            by_run[usize::from(alphabet::run_and_length(token).0)] += count;
        }
        let run_shares = by_run.map(|count| share(count, by_run.iter().sum()));
        let overflow = |table: &BySymbol, length: usize, open: u8| match length as u8 {
            LONG => table[length] + 10 * UNIT,
            length if length >= open => table[usize::from(length)],
            _ => 0,
        };
        let differences = counts.differences_pay();
        Prices {
            literals: prices(&counts[if differences { Stream::Differences } else { Stream::Literals }]),
            differences,
            runs: std::array::from_fn(|run| {
                run_shares[run.min(OPEN_RUN.into())] + overflow(&runs, run, OPEN_RUN)
            }),
            lengths: std::array::from_fn(|top| {
                std::array::from_fn(|length| {
                    let token = alphabet::token(top as u32 % 4, length.max(MIN_MATCH) as u32, top >= 4);
                    let rest = tokens[usize::from(token)].saturating_sub(run_shares[top % 4]);
                    rest + overflow(&lengths, length, OPEN_LENGTH) + PENALTY
                })
            }),
            classes: std::array::from_fn(|class| {
                classes[class] + UNIT * u32::from(alphabet::width(class as u8))
            }),
        }
    }

    /// For the byte at `at`, after a match at `last`.
    #[inline(always)]
    pub(super) fn literal(&self, text: Text, at: usize, last: u32) -> u32 {
        let base = if self.differences { text.bytes[at - last as usize] } else { 0 };
        self.literals[usize::from(text.bytes[at].wrapping_sub(base))]
    }

    #[inline(always)]
    pub(super) fn run(&self, run: u32) -> u32 {
        self.runs[usize::from(alphabet::overflow(run))]
    }

    /// By [`alphabet::overflow`] of a match's length: what it adds to the prices of its run and its offset.
    #[inline(always)]
    pub(super) fn lengths(&self, run: u32, moves: bool) -> &BySymbol {
        &self.lengths[usize::from(alphabet::token(run, MIN_MATCH as u32, moves) >> 5)]
    }

    /// For the offset that is `back` moves before the last one.
    #[inline(always)]
    pub(super) fn recent(&self, back: usize) -> u32 {
        if back == 0 { 0 } else { self.classes[back] }
    }

    #[inline(always)]
    pub(super) fn offset(&self, offset: u32) -> u32 {
        self.classes[usize::from(alphabet::class(offset + BIAS).0)]
    }
}

fn share(count: u32, total: u32) -> u32 {
    ((log2(total) - log2(count)) * u64::from(UNIT) / BIT) as u32
}

/// A symbol that has not been seen counts as half of one that has, and none can cost less than a bit.
fn prices(counts: &BySymbol) -> BySymbol {
    let total = 2 * counts.iter().sum::<u32>() + 256;
    counts.map(|count| share(2 * count + 1, total).clamp(UNIT, DEAREST))
}
