//! Cuts a block into spans, and gives each to the coder of numbers or to another part, whichever makes it smaller.

use super::span::SpanEncoder;
use crate::memory::OutOfMemory;
use crate::method::number_type::Format;
use crate::method::numbers::VERBATIM;
use crate::method::part::{PartEncoder, write_span};
use crate::method::survey::{self, Cutter, Reading, Stretch};
use crate::method::{Codec, Effort};
use crate::simd::Isa;
use crate::varint;

/// Fewer values do not repay a span's description.
const MIN_VALUES: usize = 16;
/// Fewer bytes beside numbers are a value that a block's edge has cut, and not worth the other part's while.
const MIN_OTHER: usize = 8;
/// How many bytes go to the winner of a comparison without another. A span counts for no more than one turn, so
/// that is three long spans or many short ones.
const TERM: usize = 3 * TURN;
const TURN: usize = 64 << 10;

pub(in crate::method) struct Splitter {
    told: Option<Format>,
    cutter: Cutter,
    spans: SpanEncoder,
    verdict: Option<Verdict>,
}

/// How the last comparison came out. Real arrays would otherwise pay for one with every span.
#[derive(Clone, Copy)]
struct Verdict {
    /// It says nothing of values of another type.
    format: Format,
    winner: Winner,
    /// How much is left of its [`TERM`].
    left: usize,
}

#[derive(Clone, Copy)]
enum Winner {
    Numbers,
    /// The other part, for as long as it does better than the `size` that so many `bytes` had as numbers.
    Other {
        size: u64,
        bytes: u64,
    },
}

impl Codec for Splitter {
    fn restart(&mut self) {
        self.cutter.forget();
        self.spans.forget();
        self.verdict = None;
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.spans.reserve(self.told, length)
    }
}

impl Splitter {
    pub(in crate::method) fn new(effort: Effort, isa: Isa) -> Splitter {
        let told = effort.number_type.map(|told| told.format);
        Splitter {
            told,
            cutter: Cutter::new(isa, told),
            spans: SpanEncoder::new(isa, effort.level),
            verdict: None,
        }
    }

    /// Appends the block's length and its spans, however long they come out.
    pub(in crate::method) fn write(&mut self, block: &[u8], other: &mut dyn PartEncoder, out: &mut Vec<u8>) {
        // A span that does not pay runs a little over before it is given up, which must not double the buffer.
        if out.capacity() - out.len() < block.len() {
            out.reserve(block.len() + block.len() / 8);
        }
        varint::write(out, block.len() as u64);
        // The bytes from here on are not yet in a span.
        let mut done = 0;
        for Stretch { places, reading } in self.cutter.cut(block) {
            let Some(Reading { format, phase }) = reading else { continue };
            let first = places.start + (phase + format.width - places.start % format.width) % format.width;
            if first + MIN_VALUES * format.width <= places.end {
                write_beside(&block[done..first], other, out);
                done = first + self.write_values(format, &block[first..places.end], other, out);
            }
        }
        if done == 0 { other.write(block, out) } else { write_beside(&block[done..], other, out) }
    }

    /// Appends spans for `bytes`, which starts with a value, but for too few at the end. Returns their length.
    fn write_values(
        &mut self,
        format: Format,
        bytes: &[u8],
        other: &mut dyn PartEncoder,
        out: &mut Vec<u8>,
    ) -> usize {
        let format = self.told.unwrap_or_else(|| survey::with_sign(format, bytes));
        let mut done = 0;
        while bytes.len() - done >= MIN_VALUES * format.width {
            let standing = self.verdict.filter(|verdict| verdict.format == format && verdict.left > 0);
            let turn = TURN.min(bytes.len() - done);
            self.verdict =
                standing.map(|verdict| Verdict { left: verdict.left.saturating_sub(turn), ..verdict });
            done += match standing.map(|verdict| verdict.winner) {
                Some(Winner::Other { size, bytes: length }) => {
                    let (start, rest) = (out.len(), &bytes[done..]);
                    other.write(rest, out);
                    self.verdict.take_if(|_| (out.len() - start) as u64 * length >= size * rest.len() as u64);
                    rest.len()
                }
                _ => self.write_span(format, &bytes[done..], other, out),
            };
        }
        done
    }

    /// Appends one span's worth of `bytes`, and returns its length. Without a verdict, it makes a comparison.
    fn write_span(
        &mut self,
        format: Format,
        bytes: &[u8],
        other: &mut dyn PartEncoder,
        out: &mut Vec<u8>,
    ) -> usize {
        let start = out.len();
        let bytes = &bytes[..self.spans.encode(format, bytes, out)];
        let size = out.len() - start;
        // A verdict for numbers says nothing of values that come a second time.
        self.verdict.take_if(|_| other.has_seen(bytes));
        // A price is rather too high than too low, so it needs no margin.
        let is_underbid = self.verdict.is_none() && other.price(bytes, size).is_some();
        let winner = match is_underbid {
            true => Winner::Other { size: size as u64, bytes: bytes.len() as u64 },
            false => Winner::Numbers,
        };
        self.verdict.get_or_insert(Verdict { format, winner, left: TERM });
        if is_underbid || size >= bytes.len() {
            out.truncate(start);
            other.write(bytes, out);
        } else {
            other.pass(bytes);
        }
        bytes.len()
    }
}

/// Appends spans for `bytes`, which lie beside numbers and may be none.
fn write_beside(bytes: &[u8], other: &mut dyn PartEncoder, out: &mut Vec<u8>) {
    match bytes.len() {
        0 => {}
        1..MIN_OTHER => {
            write_span(VERBATIM, bytes, out);
            other.pass(bytes);
        }
        _ => other.write(bytes, out),
    }
}
