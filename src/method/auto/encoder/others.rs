//! Chooses a coder for what is not numbers.
//!
//! Text that looks like records is drafted as such, and the draft is held against the rest's price. The first span is
//! short, so that little time is lost on a wrong guess, and each loss doubles the wait for the next try.

use super::levels::Level;
use super::programs::Programs;
use super::rest::RestEncoder;
use crate::memory::OutOfMemory;
use crate::method::Codec;
use crate::method::auto::first;
use crate::method::part::PartEncoder;
use crate::method::records::{self, Draft, MIN_SPAN, Syntax, most_text};
use crate::simd::Isa;

/// The bytes of a first span.
const PROBATION: usize = 64 << 10;
/// The bytes that go by after a first loss, and at most after any, before records are tried again.
const FIRST_PAUSE: usize = 512 << 10;
const LONGEST_PAUSE: usize = 16 << 20;
/// The spans that are not priced after one that has won clearly.
const TRUSTED: u32 = 7;

/// In sixteenths of lz's price: what a draft may take that has no more of its kind after it, and what wins clearly.
/// The mixer is seldom much below half of that price.
const ALONE: usize = 14;
const CLEAR_OF_LZ: usize = 10;
const CLEAR_OF_MIXING: usize = 6;

pub(super) struct Others {
    pub rest: RestEncoder,
    records: Box<records::Encoder>,
    level: &'static Level,
    standing: Standing,
    programs: Programs,
    /// The bytes that it has been shown, which stands in for the address of machine code.
    pub position: u32,
}

/// How records have fared.
#[derive(Default)]
struct Standing {
    /// The syntax that lost last, for how many more bytes it is not tried, and how many that was at first.
    loser: Option<Syntax>,
    pause: usize,
    last_pause: usize,
    /// How many more spans need no price, as long as they do not grow much beyond this share of 1024.
    trusted: u32,
    share: usize,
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
        let (standing, last) = (&mut self.standing, self.records.syntax());
        let syntax =
            Some(bytes).filter(|bytes| bytes.len() >= MIN_SPAN).and_then(|bytes| Syntax::of(bytes, last))?;
        if standing.pause > 0 && standing.loser == Some(syntax) {
            return None;
        }
        // A first span has everything to learn, and so need only break even if more is to come.
        let (span, sixteenths) = match last == Some(syntax) {
            _ if !self.level.probation => (bytes, self.level.sixteenths),
            false if bytes.len() >= 4 * PROBATION => (&bytes[..PROBATION], 16),
            false => (bytes, self.level.sixteenths.max(ALONE)),
            true if standing.trusted == 0 => {
                (&bytes[..bytes.len().min(5 * PROBATION)], self.level.sixteenths)
            }
            true => (bytes, self.level.sixteenths),
        };
        let draft = self.records.draft(syntax, span);
        let Some(draft) =
            draft.filter(|draft| standing.accepts(draft, &span[..draft.length], sixteenths, &mut self.rest))
        else {
            self.records.restart();
            standing.last_pause = (4 * standing.last_pause).clamp(FIRST_PAUSE, LONGEST_PAUSE);
            (standing.loser, standing.pause, standing.trusted) = (Some(syntax), standing.last_pause, 0);
            return None;
        };
        let length = draft.length;
        out.push(if draft.is_fresh { first::FRESH_RECORDS } else { first::RECORDS });
        draft.write(self.rest.part(), out);
        Some(length)
    }
}

impl Standing {
    /// Whether `draft` is enough smaller than `bytes` would be with the `rest` alone. It may take so many `sixteenths`
    /// of lz's price.
    fn accepts(&mut self, draft: &Draft, bytes: &[u8], sixteenths: usize, rest: &mut RestEncoder) -> bool {
        let text = draft.text();
        // Text is taken at a half, which is seldom too little.
        let rough = draft.size() + text.len() / 2;
        let share = 1 + rough * 1024 / bytes.len();
        if self.trusted > 0 && !draft.is_fresh && share <= 2 * self.share {
            self.trusted -= 1;
            return true;
        }
        (self.share, self.trusted) = (share, TRUSTED);
        // A price that is far above its bar takes little time to find. That rests on one piece, hence half as much again.
        let clear = if let RestEncoder::Lz(_) = rest { CLEAR_OF_LZ } else { CLEAR_OF_MIXING };
        let bar = 24 * rough / clear.min(sixteenths);
        let Some(theirs) = rest.lz_price(bytes, bar) else { return true };
        let ours = draft.size() + rest.lz_price(text, text.len()).unwrap_or(text.len());
        if 16 * ours <= clear.min(sixteenths) * theirs {
            return true;
        }
        let RestEncoder::Mixing(mixing) = rest else {
            self.trusted = if bytes.len() > 4 * PROBATION { TRUSTED / 2 } else { 0 };
            return 16 * ours <= sixteenths * theirs;
        };
        16 * ours <= sixteenths * theirs && {
            let ours = draft.size() + mixing.price(text, text.len()).unwrap_or(text.len());
            mixing.price(bytes, ours + ours / 8).is_none()
        }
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
        self.standing.pause = self.standing.pause.saturating_sub(bytes.len());
        self.programs.write(bytes, self.position.wrapping_sub(bytes.len() as u32), self.rest.part(), out);
    }

    fn pass(&mut self, bytes: &[u8]) {
        self.position = self.position.wrapping_add(bytes.len() as u32);
        self.rest.part().pass(bytes);
    }
}
