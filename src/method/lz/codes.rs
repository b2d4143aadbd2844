//! The Huffman codes of the streams, which live on from block to block.
//!
//! A long stream has a code fitted to it. A short one uses a running code, which costs no table. That learns only
//! between blocks, so a lone small block builds no code at all, and a block that is given up has changed nothing.

use std::sync::LazyLock;

use super::alphabet::{MOVES, OPEN_LENGTH, OPEN_RUN, STREAMS, Stream, run_and_length};
use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::huffman::{FittedCoder, LastCode, RunningCode};
use crate::coder::{CUT_SHORT, Malformed};
use crate::memory::OutOfMemory;
use crate::simd::Isa;
use crate::simd::bytes::Ahead;

/// A shorter stream always has the running code. Others say which they have.
pub(super) const MIN_FITTED: usize = 64;
/// The most symbols that a running code learns from one block. The encoder does not try it on a longer stream.
const MAX_RUNNING: usize = 1024;

pub(super) const BAD_PADDING: Malformed = Malformed("the padding in a block of repeats is not all ones");

/// What the running codes start from: a guess at text with short matches. A symbol seen once weighs 32.
pub(super) const FIRST_WEIGHTS: [fn(u8) -> u32; STREAMS] = [
    |token| {
        let (run, length) = run_and_length(token);
        let by_length = match length {
            2 => 1,
            OPEN_LENGTH => 4,
            _ => 1 + (24 >> ((length - 3) / 2).min(5)),
        };
        if token < MOVES { 1 } else { by_length * [2, 1, 1, 3][usize::from(run)] }
    },
    |run| if run < OPEN_RUN { 0 } else { 1 + (128 >> ((run - OPEN_RUN) / 3).min(8)) },
    |length| if length < OPEN_LENGTH { 0 } else { 1 + (8 >> (length / 32).min(4)) },
    |class| match class >> 3 {
        0 => 4 * u32::from(class > 0),
        3..=8 => 8,
        1..=11 => 4,
        _ => 1,
    },
    |byte| match byte {
        b' ' | b'e' => 64,
        0 | b't' | b'a' | b'o' | b'i' | b'n' | b's' | b'r' => 40,
        b'0'..=b'9' | b'a'..=b'z' => 16,
        b'\n' | b'"' | b','..=b'/' | b':' => 12,
        1 | 255 | b'!'..=b'~' => 4,
        _ => 1,
    },
    |difference| 1 + (64 >> (difference as i8).unsigned_abs().min(7)),
];

/// They are made one by one, since all together would take 40 kB of the caller's stack.
static FIRST_CODES: LazyLock<Vec<RunningCode>> = LazyLock::new(|| {
    let code = |weight: &fn(u8) -> u32| RunningCode::new(std::array::from_fn(|symbol| weight(symbol as u8)));
    FIRST_WEIGHTS.iter().map(code).collect()
});

/// How much trouble the encoder takes over a block's codes.
#[derive(Clone, Copy)]
pub(super) struct Care {
    /// How many symbols a code is fitted to.
    pub sample: usize,
    /// Whether the block is so small that time counts for more than a few bytes.
    pub small: bool,
    /// Whether the level is one of the fast ones.
    pub hasty: bool,
}

#[derive(Default)]
struct StreamCodes {
    fitted: LastCode,
    /// `None` until it has learnt something.
    running: Option<Box<RunningCode>>,
    /// The symbols that it will learn from when the next block starts.
    pending: Vec<u8>,
}

pub(super) struct Codes {
    coder: FittedCoder,
    streams: [StreamCodes; STREAMS],
}

impl StreamCodes {
    fn running(&self, stream: Stream) -> &RunningCode {
        self.running.as_deref().unwrap_or_else(|| &FIRST_CODES[stream as usize])
    }

    fn note(&mut self, symbols: &[u8]) {
        if self.pending.len() + symbols.len() <= MAX_RUNNING {
            self.pending.extend_from_slice(symbols);
        }
    }
}

impl Codes {
    pub(super) fn new(isa: Isa) -> Codes {
        Codes { coder: FittedCoder::new(isa), streams: Default::default() }
    }

    /// Allocates for writing a block of up to `length` bytes.
    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        self.coder.reserve(length)
    }

    pub(super) fn restart(&mut self) {
        self.streams = Default::default();
    }

    /// Has the running codes learn from the last block.
    pub(super) fn start_block(&mut self) {
        for (codes, first) in self.streams.iter_mut().zip(&*FIRST_CODES) {
            if !codes.pending.is_empty() {
                codes.running.get_or_insert_with(|| Box::new(first.clone())).learn(&codes.pending);
                codes.pending.clear();
            }
        }
    }

    /// The block is sent as it is, so whatever was coded of it does not count. `literals` are learnt instead.
    pub(super) fn give_up_block(&mut self, literals: &[u8]) {
        for codes in &mut self.streams {
            codes.fitted = LastCode::default();
            codes.pending.clear();
        }
        self.streams[Stream::Literals as usize].note(literals);
    }

    /// Writes `symbols`, but not their number.
    pub(super) fn write(&mut self, stream: Stream, symbols: &[u8], care: Care, bits: &mut BitWriter) {
        let codes = &mut self.streams[stream as usize];
        codes.note(symbols);
        if symbols.len() >= MIN_FITTED {
            // Fitting takes longer than all else that a small block needs, and seldom beats a code that has learnt.
            if !care.small || (symbols.len() >= 4 * MIN_FITTED && codes.running.is_none()) {
                let (before, running) = (
                    bits.mark(),
                    (symbols.len() <= MAX_RUNNING).then(|| codes.running(stream).cost(symbols)),
                );
                bits.put(1, 1);
                self.coder.encode(symbols, care.sample, &mut codes.fitted, bits.align());
                if running.is_none_or(|running| bits.since(before) <= running) {
                    return;
                }
                bits.rewind(before);
            }
            // A code that was just tried is not sent.
            codes.fitted = LastCode::default();
            bits.put(0, 1);
        }
        codes.running(stream).write_all(bits, symbols);
    }

    /// Fills `symbols`, and fetches some of `ahead` meanwhile.
    pub(super) fn read(
        &mut self,
        stream: Stream,
        bits: &mut BitReader,
        symbols: &mut [u8],
        ahead: &mut Ahead,
    ) -> Result<(), Malformed> {
        let codes = &mut self.streams[stream as usize];
        let may_be_fitted = symbols.len() >= MIN_FITTED;
        if may_be_fitted && bits.take(1).ok_or(CUT_SHORT)? == 1 {
            self.coder.decode(bits.align().ok_or(BAD_PADDING)?, &mut codes.fitted, symbols, ahead)?;
        } else {
            if may_be_fitted {
                codes.fitted = LastCode::default();
            }
            codes.running(stream).read_all(bits, symbols).ok_or(CUT_SHORT)?;
        }
        codes.note(symbols);
        Ok(())
    }
}
