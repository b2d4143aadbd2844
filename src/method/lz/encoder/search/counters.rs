//! Counters, ids and sorted keys: short lines, each of which differs from an earlier one in a byte or two.
//!
//! All that repeats in them is shorter than a hash table's key, so a parser finds nothing, or hops between
//! offsets that cost more than they save. But one offset, kept for thousands of lines, costs about two bits a line.
//! So a *piece* of text that looks like such lines is also parsed at the one offset that suits it best, and that
//! parse replaces the parser's if it is cheaper. The parser sees every byte either way, and so still finds copies.

use std::ops::Range;

use super::parse::{Parse, Parser};
use super::text::{MARGIN, Text, WIDTH};
use crate::coder::cost::{BIT, entropy};
use crate::memory::{OutOfMemory, reserve};
use crate::method::lz::alphabet::{self, MIN_MATCH, RECENT, Recent, Sequence, Stream};
use crate::method::lz::encoder::counts::Counts;
use crate::simd::repeats::Repeats;
use crate::simd::{Isa, dispatch_narrow};

/// Long enough to price a parse by, and short enough to follow the edges of a list among other data.
const PIECE: usize = 8 << 10;
/// In a shorter one there is too little to gain.
const MIN_PIECE: usize = 1 << 10;
/// Longer lines have matches that a parser finds.
const MAX_LINE: u32 = 32;
/// A shorter match is no cheaper than its bytes as differences.
const MIN_LENGTH: usize = 3;
/// This many lines back, to any power, the low digits were the same: in decimal, in hexadecimal or binary, and on
/// a clock.
const BASES: [u32; 3] = [10, 16, 60];
/// The bytes in which lines must be regular. Over fewer, many other things are so by chance.
const SAMPLE: usize = 512;
/// Prices that differ by less than one part in this many are of the same parse, but for its edges.
const TIE: u64 = 64;
/// Once the steady parse leads, it may be dearer by one part in this many: codes are cheaper if nothing changes.
const DRAW: u64 = 6;
/// A piece that the parser has for fewer bits lies in a copy, and has nothing to gain.
const NOTHING: u64 = 256;
/// A trial can take three times as long as the parser. So after each loss twice as many pieces go without, up to
/// this many.
const MAX_PAUSE: u32 = 128;

#[derive(Default)]
pub(super) struct Counters {
    /// A piece as the parser has it, and at one offset.
    free: Parse,
    steady: Parse,
    trials: Trials,
}

/// How the latest trials went for the steady parse.
#[derive(Default)]
struct Trials {
    /// Whether it was taken for the last piece.
    leads: bool,
    /// How many pieces go without a trial after the last loss, and how many of those are still to come.
    pause: u32,
    left: u32,
}

impl Trials {
    /// Says whether the steady parse is taken, at these prices. A parser that has followed an offset for a while
    /// may lose it at the next carry, so doing as well as the parser counts as a win.
    fn decide(&mut self, steady: u64, free: u64) -> bool {
        let allowed = free + free / if self.leads { DRAW } else { TIE };
        self.leads = steady <= allowed && free >= NOTHING;
        self.pause = if self.leads { 0 } else { (2 * self.pause + 1).min(MAX_PAUSE) };
        self.left = self.pause;
        self.leads
    }
}

impl Counters {
    pub(super) fn restart(&mut self) {
        self.trials = Trials::default();
    }

    /// Allocates for a block of `length` bytes.
    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        let most = if length < MIN_PIECE { 0 } else { length.min(PIECE) / MIN_MATCH };
        reserve(&mut self.free.sequences, most)?;
        reserve(&mut self.steady.sequences, most)
    }

    /// Has `parser` add the matches in `range`, but for the pieces that one offset serves better.
    pub(super) fn parse(
        &mut self,
        isa: Isa,
        text: Text,
        range: Range<usize>,
        parser: &mut dyn Parser,
        parse: &mut Parse,
    ) {
        let mut done = range.start;
        let mut at = range.start.max(MARGIN + MAX_LINE as usize);
        while at + MIN_PIECE <= range.end {
            let mut piece = at..range.end.min(at + PIECE);
            if let Some(line) = self.due_line(isa, text, &piece) {
                parser.parse(isa, text, done..piece.start, parse);
                self.steady.branch(parse, piece.start);
                dispatch_narrow!(isa, simd => {
                    let offset = best_offset(simd, text, piece.clone(), line, parse.recent[RECENT - 1]);
                    if piece.end < range.end {
                        // A stream of one symbol costs nothing, and a match that is cut in two might spoil it.
                        piece.end = text.extend(simd, piece.end - line as usize, offset, piece.end);
                    }
                    follow(simd, text, piece.clone(), offset, &mut self.steady);
                });
                self.free.branch(parse, piece.start);
                parser.parse(isa, text, piece.clone(), &mut self.free);
                let steady = price(text, &piece, parse.recent, &self.steady.sequences);
                let free = price(text, &piece, parse.recent, &self.free.sequences);
                let winner = if self.trials.decide(steady, free) { &self.steady } else { &self.free };
                parse.append(piece.start, &winner.sequences);
                done = piece.end;
            }
            at = piece.end;
        }
        parser.parse(isa, text, done..range.end, parse);
    }

    /// Moves on to `piece`, and returns the length of its lines if it is to have a trial.
    fn due_line(&mut self, isa: Isa, text: Text, piece: &Range<usize>) -> Option<u32> {
        if self.trials.left > 0 {
            self.trials.left -= 1;
            return None;
        }
        let sample = piece.start + (piece.len() - SAMPLE) / 2;
        let line = dispatch_narrow!(isa, simd => line_length(simd, text, sample));
        self.trials.leads &= line.is_some();
        line
    }
}

/// Bit `i` is set if bit `i` of `same` starts a run of `length` ones.
#[inline(always)]
fn run_starts(same: u64, length: usize) -> u64 {
    (0..length).fold(same, |starts, shift| starts & same >> shift)
}

/// How many bits of `same` lie in runs that are long enough for a match.
#[inline(always)]
fn covered(same: u64) -> u32 {
    let starts = run_starts(same, MIN_LENGTH);
    (0..MIN_LENGTH).fold(0, |covered, shift| covered | starts << shift).count_ones()
}

/// The length of the lines in the [`SAMPLE`] at `at`, if there are any that look like a counter's.
#[inline(always)]
fn line_length(simd: impl Repeats, text: Text, at: usize) -> Option<u32> {
    let mut best = 0;
    let mut most = 0;
    for line in MIN_LENGTH as u32 + 1..=MAX_LINE {
        let same = text.equal_wide(simd, at, line).count_ones();
        if same > most {
            best = line;
            most = same;
        }
    }
    if most < u64::BITS / 2 {
        return None;
    }
    // Arrays of measurements are regular too, but gain too little to pay for trials.
    let counts = is_regular(simd, text, at, best) && (is_text(text, at) || has_even_steps(text, at, best));
    counts.then_some(best)
}

/// Whether, all through the [`SAMPLE`] at `at`, matches with the `line` before cover a third or more, and lines
/// change in columns where that one did too.
#[inline(always)]
fn is_regular(simd: impl Repeats, text: Text, at: usize, line: u32) -> bool {
    for at in (at..at + SAMPLE).step_by(2 * WIDTH) {
        let same = text.equal_wide(simd, at, line);
        let changed_again = (same | text.equal_wide(simd, at - line as usize, line)).count_zeros();
        if covered(same) < u64::BITS / 3 || 2 * changed_again * line < u64::BITS {
            return false;
        }
    }
    true
}

/// Whether the [`SAMPLE`] at `at` is ASCII, with no control character below the tab.
#[inline(always)]
fn is_text(text: Text, at: usize) -> bool {
    text.array::<SAMPLE>(at).iter().all(|byte| (b'\t'..=b'~').contains(byte))
}

/// Whether, in the [`SAMPLE`] at `at`, most bytes that change do so by as much as they did one `line` before.
#[inline(always)]
fn has_even_steps(text: Text, at: usize, line: u32) -> bool {
    let [bytes, before, earlier] = [0, 1, 2].map(|lines| text.array::<SAMPLE>(at - lines * line as usize));
    let mut changed = 0u16;
    let mut even = 0u16;
    for i in 0..SAMPLE {
        let step = bytes[i].wrapping_sub(before[i]);
        changed += u16::from(step != 0);
        even += u16::from((step != 0) & (step == before[i].wrapping_sub(earlier[i])));
    }
    2 * even > changed
}

/// The offset at which most of `piece` is the same: the `last` one, or that of a round number of lines.
#[inline(always)]
fn best_offset(simd: impl Repeats, text: Text, piece: Range<usize>, line: u32, last: u32) -> u32 {
    let reach = text.reach(piece.start);
    let round = BASES.into_iter().flat_map(|base| {
        std::iter::successors(Some(line), move |offset| offset.checked_mul(base))
            .take_while(move |&offset| offset <= reach)
    });
    let mut best = line;
    let mut most = 0;
    for offset in round.chain([last.min(reach)]) {
        // Of two that are as good, the longer has the longer to go until its next carry.
        let mut same = offset.ilog2();
        for at in piece.clone().step_by(WIDTH) {
            same += text.equal(simd, at, offset).count_ones();
        }
        if same >= most {
            best = offset;
            most = same;
        }
    }
    best
}

/// Adds all the matches at `offset` in `piece`.
#[inline(always)]
fn follow(simd: impl Repeats, text: Text, piece: Range<usize>, offset: u32, parse: &mut Parse) {
    let mut at = piece.start;
    while at < piece.end {
        let starts = run_starts(text.equal(simd, at, offset).into(), MIN_LENGTH);
        if starts == 0 {
            at += WIDTH - (MIN_LENGTH - 1);
            continue;
        }
        let start = at + starts.trailing_zeros() as usize;
        at = text.extend(simd, start, offset, piece.end);
        if at >= start + MIN_LENGTH {
            parse.push(start..at, offset);
        }
    }
}

/// About the bits that `piece` takes as `sequences`, after matches at the `recent` offsets.
fn price(text: Text, piece: &Range<usize>, recent: Recent, sequences: &[Sequence]) -> u64 {
    let mut counts = Counts::NONE;
    let (end, recent) = counts.add(text.bytes, piece.start, recent, sequences);
    // The last literals are counted as if a match followed them.
    let tail =
        Sequence { run: (piece.end - end) as u32, length: MIN_MATCH as u32, offset: recent[RECENT - 1] };
    counts.add(text.bytes, end, recent, &[tail]);
    // A Huffman code spends at least a bit on each symbol.
    let coded =
        |stream: Stream| (entropy(&counts[stream]) / BIT).max(counts[stream].iter().sum::<u32>().into());
    let offsets: u32 = (0..=255)
        .zip(counts[Stream::Classes])
        .map(|(class, count)| count * u32::from(alphabet::width(class)))
        .sum();
    let sequences: u64 =
        [Stream::Tokens, Stream::Runs, Stream::Lengths, Stream::Classes].map(coded).iter().sum();
    sequences + u64::from(offsets) + coded(Stream::Literals).min(coded(Stream::Differences))
}
