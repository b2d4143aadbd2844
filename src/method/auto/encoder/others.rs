//! Chooses a coder for what is not numbers.
//!
//! Text that looks like records is drafted as such, and the draft is held against the rest's price. At the quick
//! levels the first draft is short, so that little time is lost on a wrong guess.

use super::levels::Level;
use super::programs::Programs;
use super::rest::RestEncoder;
use super::standing::{Standing, Verdict};
use crate::memory::OutOfMemory;
use crate::method::Codec;
use crate::method::auto::first;
use crate::method::part::PartEncoder;
use crate::method::records::{self, MIN_SPAN, Syntax, most_text};
use crate::simd::Isa;

/// The bytes of a first draft, if several times as many are to come, and of a second if the first has promise.
const PROBATION: usize = 64 << 10;
const SECOND_CHANCE: usize = 512 << 10;

pub(super) struct Others {
    pub rest: RestEncoder,
    records: Box<records::Encoder>,
    level: &'static Level,
    standing: Standing,
    programs: Programs,
    /// The bytes that it has been shown, which stands in for the address of machine code.
    pub position: u32,
}

impl Others {
    pub(super) fn new(rest: RestEncoder, level: &'static Level, isa: Isa) -> Others {
        Others {
            rest,
            records: Box::new(records::Encoder::new(level.records, isa)),
            level,
            standing: Standing::default(),
            programs: Programs::new(level.machines),
            position: 0,
        }
    }

    /// Appends a span of records for the first of `bytes`, if that pays, and returns its length.
    fn write_records(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Option<usize> {
        let last = self.records.syntax();
        let syntax =
            Some(bytes).filter(|bytes| bytes.len() >= MIN_SPAN).and_then(|bytes| Syntax::of(bytes, last))?;
        if self.standing.is_paused(syntax) {
            return None;
        }
        let is_on_probation = self.level.probation && last != Some(syntax) && bytes.len() >= 4 * PROBATION;
        let tries: &[usize] = if is_on_probation { &[PROBATION, SECOND_CHANCE] } else { &[usize::MAX] };
        for &most in tries {
            let Some(draft) = self.records.draft(syntax, &bytes[..most.min(bytes.len())]) else { break };
            let length = draft.length;
            let verdict =
                self.standing.judge(&draft, &bytes[..length], self.level.sixteenths, &mut self.rest);
            if verdict == Verdict::Wins {
                out.push(if draft.is_fresh { first::FRESH_RECORDS } else { first::RECORDS });
                draft.write(self.rest.part(), out);
                return Some(length);
            }
            self.records.restart();
            if verdict == Verdict::Loses {
                break;
            }
        }
        self.standing.lose(syntax);
        None
    }
}

impl Codec for Others {
    fn restart(&mut self) {
        self.rest.part().restart();
        self.records.restart();
        (self.standing, self.position) = (Standing::default(), 0);
    }

    fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        if length < MIN_SPAN {
            return self.rest.part().reserve(length);
        }
        self.records.reserve(length)?;
        self.programs.reserve(length)?;
        self.rest.part().reserve(most_text(length))
    }
}

impl PartEncoder for Others {
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        self.rest.part().price(bytes, bar)
    }

    fn has_seen(&mut self, bytes: &[u8]) -> bool {
        self.rest.part().has_seen(bytes)
    }

    fn write(&mut self, mut bytes: &[u8], out: &mut Vec<u8>) {
        self.position = self.position.wrapping_add(bytes.len() as u32);
        while let Some(length) = self.write_records(bytes, out) {
            bytes = &bytes[length..];
        }
        self.standing.wait(bytes.len());
        self.programs.write(bytes, self.position.wrapping_sub(bytes.len() as u32), self.rest.part(), out);
    }

    fn pass(&mut self, bytes: &[u8]) {
        self.position = self.position.wrapping_add(bytes.len() as u32);
        self.rest.part().pass(bytes);
    }
}
