//! Reads a chunk: decodes each stream whole, and turns the symbols into lengths and offsets in vectors. Only the
//! copying that follows goes sequence by sequence.

use crate::coder::bits::BitReader;
use crate::coder::{CUT_SHORT, Malformed, take};
use crate::memory::{Scratch, room};
use crate::method::BlockError;
use crate::method::lz::Shape;
use crate::method::lz::alphabet::{
    self, BIAS, FIRST_OFFSETS, MOVES, OPEN_LENGTH, OPEN_RUN, RECENT, Recent, Stream,
};
use crate::method::lz::codes::{BAD_PADDING, Codes, MIN_FITTED};
use crate::simd::bytes::{self, Ahead};
use crate::simd::repeats::Repeats;
use crate::simd::repeats::copies::{LONG, Lengths, SLACK, Script};
use crate::simd::{Isa, dispatch_narrow, fields};

const BEYOND_WINDOW: Malformed = Malformed("a match's offset is longer than the window");

/// The last offsets, and working memory.
pub(super) struct Reader {
    isa: Isa,
    pub recent: Recent,
    bytes: Scratch,
    literals: Scratch,
    offsets: Vec<u32>,
    long: [Vec<u32>; 2],
}

/// Where a chunk's symbols come from.
pub(super) struct SymbolSource<'a, 'b> {
    pub bits: BitReader<'b>,
    pub codes: &'a mut Codes,
    /// Memory to fetch while the codes are at work.
    pub ahead: Ahead,
}

impl SymbolSource<'_, '_> {
    fn read(&mut self, stream: Stream, symbols: &mut [u8]) -> Result<(), Malformed> {
        self.codes.read(stream, &mut self.bits, symbols, &mut self.ahead)
    }

    fn number(&mut self, order: u32) -> Result<u32, Malformed> {
        self.bits
            .take_number(order)
            .ok_or(Malformed("a count in a block of repeats is cut short or too large"))
    }
}

impl Reader {
    pub(super) fn new(isa: Isa) -> Reader {
        let (bytes, literals, offsets, long) = Default::default();
        Reader { isa, recent: FIRST_OFFSETS, bytes, literals, offsets, long }
    }

    /// Takes a chunk that decodes to `1..=limit` bytes.
    pub(super) fn read(
        &mut self,
        source: &mut SymbolSource,
        shape: Shape,
        limit: usize,
    ) -> Result<Script<'_>, BlockError> {
        dispatch_narrow!(self.isa, simd => self.read_with(simd, source, shape, limit))
    }

    #[inline(always)]
    fn read_with(
        &mut self,
        simd: impl Repeats,
        source: &mut SymbolSource,
        shape: Shape,
        limit: usize,
    ) -> Result<Script<'_>, BlockError> {
        let (isa, count, tail) = (self.isa, source.number(2)? as usize, source.number(0)?);
        if count > shape.max_sequences() {
            return Err(BlockError::Malformed("a chunk has more sequences than its block size allows"));
        }
        if count > limit {
            return Err(BlockError::TooLong);
        }
        // The tail is one more sequence, with a match of no bytes.
        let part = (bytes::LEAD + count + 1 + bytes::SLACK).next_multiple_of(64);
        let mut parts = self.bytes.get(5 * part).chunks_exact_mut(part);
        let [tokens, runs, lengths, symbols, widths] =
            std::array::from_fn(|_| parts.next().unwrap_or_default());

        source.read(Stream::Tokens, &mut tokens[..count])?;
        for ((&token, run), length) in tokens[..count].iter().zip(&mut *runs).zip(&mut *lengths) {
            (*run, *length) = alphabet::run_and_length(token);
        }
        let [long_runs, long_lengths] = &mut self.long;
        read_overflow(isa, source, (Stream::Runs, OPEN_RUN), (runs, count), symbols, long_runs)?;
        read_overflow(isa, source, (Stream::Lengths, OPEN_LENGTH), (lengths, count), symbols, long_lengths)?;
        (tokens[count], runs[count], lengths[count]) = (0, alphabet::overflow(tail), 0);
        long_runs.extend((tail >= LONG.into()).then_some(tail));
        let (runs, matches) =
            (Lengths::new(&runs[..=count], long_runs), Lengths::new(&lengths[..=count], long_lengths));
        match runs.sum() + matches.sum() {
            0 => return Err(BlockError::Malformed("a chunk decodes to no bytes")),
            length if length > limit as u64 => return Err(BlockError::TooLong),
            _ => {}
        }

        let moves = tally(&tokens[..count], |token| token >= MOVES);
        let (classes, widths) = (&mut symbols[..moves], &mut widths[..moves]);
        source.read(Stream::Classes, classes)?;
        let offsets = room(&mut self.offsets, RECENT + moves + 64);
        offsets[..RECENT].copy_from_slice(&self.recent);
        read_codes(isa, source, shape.window, classes, widths, &mut offsets[RECENT..RECENT + moves])?;
        resolve(simd, offsets, moves);
        self.recent.copy_from_slice(&offsets[moves..moves + RECENT]);

        let literals = self.literals.get(runs.sum() as usize + SLACK);
        let symbols = &mut literals[..runs.sum() as usize];
        let differences = symbols.len() >= MIN_FITTED && source.bits.take(1).ok_or(CUT_SHORT)? == 1;
        source.read(if differences { Stream::Differences } else { Stream::Literals }, symbols)?;
        source.bits.align().ok_or(BAD_PADDING)?;
        Ok(Script {
            literals,
            differences,
            runs,
            matches,
            moves: &tokens[..=count],
            offsets: &offsets[RECENT - 1..RECENT + moves],
        })
    }
}

/// How many bytes are `wanted`.
#[inline(always)]
fn tally(bytes: &[u8], wanted: impl Fn(u8) -> bool) -> usize {
    let mut count = 0;
    for chunk in bytes.chunks(128) {
        count += usize::from(chunk.iter().map(|&byte| u8::from(wanted(byte))).sum::<u8>());
    }
    count
}

/// Replaces each of the first `count` `lengths` that is `open` with the next symbol of `stream`, and lists the
/// values that are too `long` for that.
#[inline(always)]
fn read_overflow(
    isa: Isa,
    source: &mut SymbolSource,
    (stream, open): (Stream, u8),
    (lengths, count): (&mut [u8], usize),
    symbols: &mut [u8],
    long: &mut Vec<u32>,
) -> Result<(), Malformed> {
    let wanted = tally(&lengths[..count], |length| length == open);
    let new = bytes::LEAD..bytes::LEAD + wanted;
    source.read(stream, &mut symbols[new.clone()])?;
    if symbols[new.clone()].iter().fold(u8::MAX, |least, &symbol| least.min(symbol)) < open {
        return Err(Malformed("a run or a match is sent in full though it fits its token"));
    }
    bytes::replace(isa, lengths, count, open, symbols);
    long.clear();
    for _ in 0..tally(&symbols[new], |symbol| symbol == LONG) {
        long.push(source.number(7)? + u32::from(LONG));
    }
    Ok(())
}

/// Reads the bits that follow `classes`, and writes each code less [`BIAS`], wrapping.
#[inline(always)]
fn read_codes(
    isa: Isa,
    source: &mut SymbolSource,
    window: u32,
    classes: &[u8],
    widths: &mut [u8],
    codes: &mut [u32],
) -> Result<(), Malformed> {
    let (least, most) =
        classes.iter().fold((1, 0), |(least, most), &class| (class.min(least), class.max(most)));
    let widest = alphabet::width(most);
    if least == 0 {
        return Err(Malformed("a match moves to the offset that it already has"));
    }
    if widest > alphabet::width(alphabet::class(window + BIAS).0) {
        return Err(BEYOND_WINDOW);
    }
    widths.iter_mut().zip(classes).for_each(|(width, &class)| *width = alphabet::width(class));
    if classes.len() < MIN_FITTED {
        for (code, &width) in codes.iter_mut().zip(&*widths) {
            *code = source.bits.take(width.into()).ok_or(CUT_SHORT)?;
        }
    } else {
        let (input, bits) = (source.bits.align().ok_or(BAD_PADDING)?, fields::total(widths));
        fields::unpack(isa, input, widths, widest, codes);
        if take(input, bits.div_ceil(8))?.last().is_some_and(|last| last >> ((bits - 1) % 8) > 1) {
            return Err(Malformed("the padding after a chunk's offsets is not zero"));
        }
    }
    let mut longest = 0;
    for (code, &class) in codes.iter_mut().zip(classes) {
        let whole = alphabet::code(class, *code);
        (*code, longest) = (whole.wrapping_sub(BIAS), whole.max(longest));
    }
    if longest > window + BIAS { Err(BEYOND_WINDOW) } else { Ok(()) }
}

/// Fills in the recent offsets among the `count` that follow the first [`RECENT`]. Few are, so a mask finds them.
#[inline(always)]
fn resolve(simd: impl Repeats, offsets: &mut [u32], count: usize) {
    for start in (RECENT..RECENT + count).step_by(64) {
        let codes: [u32; 64] = std::array::from_fn({
            let offsets = &offsets[start..start + 64];
            |i| offsets[i].wrapping_add(BIAS)
        });
        let mut recent =
            simd.below_64(&codes, RECENT as u32) & u64::MAX >> (start + 64).saturating_sub(RECENT + count);
        while recent != 0 {
            let i = recent.trailing_zeros() as usize;
            offsets[start + i] = offsets[start + i - 1 - codes[i] as usize];
            recent &= recent - 1;
        }
    }
}
