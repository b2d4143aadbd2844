//! What a parser is asked to do, and the sequences that it adds to.

use std::ops::Range;

use super::text::Text;
use crate::memory::OutOfMemory;
use crate::method::lz::alphabet::{Recent, Sequence, after};
use crate::simd::Isa;
use crate::simd::hint::scalar;

/// Turns stretches of a text into sequences, with tables of where it has seen what.
pub(super) trait Parser: Send + Sync {
    /// Allocates for tables of at most `2^scale` entries, and for a text of `total` bytes.
    fn reserve(&mut self, scale: u32, total: u64) -> Result<(), OutOfMemory>;

    /// Forgets everything, and gives its tables that scale.
    fn reset(&mut self, scale: u32);

    /// Adds the matches that it finds in `range`. Ranges come in order.
    fn parse(&mut self, isa: Isa, text: Text, range: Range<usize>, parse: &mut Parse);
}

/// A block's sequences so far.
#[derive(Default)]
pub(super) struct Parse {
    pub sequences: Vec<Sequence>,
    /// Where the literals start that are in no sequence yet.
    pub anchor: usize,
    /// Offsets that are worth trying. A parser need keep up only those that it uses, and must test them, since the
    /// first ones of a segment point before its start.
    pub recent: Recent,
    /// The bytes that a parser should look positions up by.
    pub key: u32,
}

impl Parse {
    /// Adds a match that covers `range`, or lengthens the last one if this continues it.
    #[inline(always)]
    pub(super) fn push(&mut self, range: Range<usize>, offset: u32) {
        let run = (range.start - self.anchor) as u32;
        let length = range.len() as u32;
        match self.sequences.last_mut() {
            Some(last) if run == 0 && last.offset == offset => last.length += length,
            _ => self.sequences.push(Sequence { run, length, offset }),
        }
        self.anchor = range.end;
        self.recent = after(self.recent, offset);
    }

    /// Adds `sequences`, whose first run counts from `at`.
    pub(super) fn append(&mut self, mut at: usize, sequences: &[Sequence]) {
        for &Sequence { run, length, offset } in sequences {
            at += (run + length) as usize;
            self.push(at - length as usize..at, offset);
        }
    }

    /// Starts again at `at`, as a way in which `trunk` might go on.
    pub(super) fn branch(&mut self, trunk: &Parse, at: usize) {
        self.sequences.clear();
        self.anchor = at;
        self.recent = trunk.recent;
        self.key = trunk.key;
    }
}

/// How many binary digits `offset` has.
#[inline(always)]
pub(super) fn bits(offset: u32) -> i32 {
    // Left alone, the compiler picks an instruction that is slow on AMD's CPUs.
    32 - scalar(offset.leading_zeros()) as i32
}
