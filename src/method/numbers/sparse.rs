//! Huffman coding of symbols of which one may be very common.
//!
//! No codeword is shorter than a bit. So a common symbol is taken out and leaves a bitmap of where the others
//! stand. The bitmap's bytes are symbols in turn, each for eight places, which also catches runs. Both they and
//! the other symbols may have a common one again.

use super::sample::scattered;
use super::word::read_within;
use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::cost::{BIT, entropy, sampled_entropy};
use crate::coder::huffman::{FittedCoder, LastCode, is_run};
use crate::coder::prefix::limited_lengths;
use crate::coder::{CUT_SHORT, Malformed, take_byte};
use crate::memory::Scratch;
use crate::simd::Isa;
use crate::simd::bytes::{self, Ahead, LEAD, SLACK, Zeros};
use crate::varint;

/// How often symbols may be parted, one time within the other.
const DEPTH: u32 = 4;

const PLAIN: u8 = 0;
const SPARSE: u8 = 1;
const GAPS: u8 = 2;

/// The most symbols that go to the Huffman coder at once, which needs several times their size.
const SLICE: usize = 1 << 16;
/// With more marks than this, a bitmap repays a code.
const FEW_MARKS: usize = 2048;

/// The last codes of one stream, as a heap: the bitmap of node `n` is node `2n + 1`, and its other symbols `2n + 2`.
pub(super) type SparseCodes = [LastCode; (2 << DEPTH) - 1];

/// Working memory, which serves any number of streams.
pub(super) struct SparseCoder {
    isa: Isa,
    pub coder: FittedCoder,
    /// For each depth, the other symbols and the bitmap.
    scratch: [Scratch; DEPTH as usize],
}

/// Room for `count` symbols and for their bitmap, both with slack, and for a lead before the symbols.
fn carve(scratch: &mut Scratch, count: usize) -> (&mut [u8], &mut [u8]) {
    let size = LEAD + count.next_multiple_of(SLACK) + SLACK;
    scratch.get(size + size / 8 + SLACK).split_at_mut(size)
}

impl SparseCoder {
    pub(super) fn new(isa: Isa) -> SparseCoder {
        SparseCoder { isa, coder: FittedCoder::new(isa), scratch: Default::default() }
    }

    /// Appends `symbols`, which is not empty, but not their number.
    pub(super) fn encode(&mut self, symbols: &[u8], codes: &mut SparseCodes, out: &mut Vec<u8>) {
        Nesting { isa: self.isa, coder: &mut self.coder, codes }.encode(0, &mut self.scratch, symbols, out);
    }

    /// Fills `symbols`, which is not empty, from the front of `input`.
    pub(super) fn decode(
        &mut self,
        input: &mut &[u8],
        codes: &mut SparseCodes,
        symbols: &mut [u8],
    ) -> Result<(), Malformed> {
        Nesting { isa: self.isa, coder: &mut self.coder, codes }.decode(0, &mut self.scratch, input, symbols)
    }
}

struct Nesting<'a> {
    isa: Isa,
    coder: &'a mut FittedCoder,
    codes: &'a mut SparseCodes,
}

impl Nesting<'_> {
    fn encode(&mut self, node: usize, scratch: &mut [Scratch], symbols: &[u8], out: &mut Vec<u8>) {
        /// The symbols that a code is fitted to.
        const SAMPLE: usize = 4096;
        let Some(((own, deeper), common)) =
            scratch.split_first_mut().and_then(|room| Some((room, worth_taking_out(symbols)?)))
        else {
            out.push(PLAIN);
            return symbols
                .chunks(SLICE)
                .for_each(|slice| self.coder.encode(slice, SAMPLE, &mut self.codes[node], out));
        };
        out.extend([SPARSE, common]);
        let (others, bitmap) = carve(own, symbols.len());
        others.iter_mut().zip(symbols).for_each(|(other, symbol)| *other = symbol ^ common);
        let count = bytes::split(self.isa, others, symbols.len(), 1, None, bitmap);
        others[..count].iter_mut().for_each(|other| *other ^= common);
        let (bitmap, start) = (&bitmap[..symbols.len().div_ceil(8)], out.len());
        self.encode(2 * node + 1, deeper, bitmap, out);
        if let Some(gaps) = (count <= FEW_MARKS)
            .then(|| write_gaps(bitmap, count))
            .filter(|gaps| gaps.len() < out.len() - start)
        {
            out.truncate(start - 2);
            out.extend([GAPS, common]);
            out.extend_from_slice(&gaps);
            self.forget(2 * node + 1);
        }
        self.encode(2 * node + 2, deeper, &others[..count], out);
    }

    /// Forgets the codes of a subtree, which may have been made for symbols that were then sent in another way.
    fn forget(&mut self, node: usize) {
        if let Some(code) = self.codes.get_mut(node) {
            *code = LastCode::default();
            (1..=2).for_each(|child| self.forget(2 * node + child));
        }
    }

    fn decode(
        &mut self,
        node: usize,
        scratch: &mut [Scratch],
        input: &mut &[u8],
        symbols: &mut [u8],
    ) -> Result<(), Malformed> {
        let mut ahead = Ahead::new(&[]);
        match (take_byte(input)?, scratch) {
            (PLAIN, _) => symbols
                .chunks_mut(SLICE)
                .try_for_each(|slice| self.coder.decode(input, &mut self.codes[node], slice, &mut ahead)),
            (form @ (SPARSE | GAPS), [own, deeper @ ..]) => {
                let (common, (others, bitmap)) = (take_byte(input)?, carve(own, symbols.len()));
                let bitmap = &mut bitmap[..symbols.len().div_ceil(8)];
                if form == GAPS {
                    read_gaps(input, symbols.len(), bitmap)?;
                } else {
                    self.decode(2 * node + 1, deeper, input, bitmap)?;
                }
                let count = bytes::count_ones(self.isa, bitmap, symbols.len());
                if count == 0 {
                    return Err(Malformed("a bitmap of rare symbols marks none"));
                }
                self.decode(2 * node + 2, deeper, input, &mut others[LEAD..][..count])?;
                bytes::merge(
                    self.isa,
                    bitmap,
                    symbols.len(),
                    Zeros::Constant(common),
                    others,
                    symbols,
                    ahead,
                );
                Ok(())
            }
            (SPARSE | GAPS, []) => Err(Malformed("bitmaps of rare symbols are nested more than four deep")),
            _ => Err(Malformed("a block's symbols have an unknown form")),
        }
    }
}

/// A bitmap with `count` marks as the gaps before them, in a Rice code.
fn write_gaps(bitmap: &[u8], count: usize) -> Vec<u8> {
    let (mut gaps, mut next) = (Vec::with_capacity(count), 0);
    for (start, &byte) in (0..).step_by(8).zip(bitmap).filter(|(_, byte)| **byte != 0) {
        for place in (start..start + 8).filter(|place| byte >> (place % 8) & 1 != 0) {
            gaps.push(place - std::mem::replace(&mut next, place + 1));
        }
    }
    let usual = (next / count as u32).ilog2().min(15);
    let size = |&shift: &u32| gaps.iter().map(|gap: &u32| (gap >> shift) + shift).sum::<u32>();
    let (shift, mut out) = ((usual.saturating_sub(2)..=usual).min_by_key(size).unwrap_or(0), Vec::new());
    varint::write(&mut out, count as u64);
    let mut bits = BitWriter::new(&mut out);
    bits.put(shift, 4);
    for gap in gaps {
        (0..gap >> shift).for_each(|_| bits.put(0, 1));
        bits.put(1 << shift | gap & ((1 << shift) - 1), shift + 1);
    }
    bits.finish();
    out
}

/// Undoes [`write_gaps`] for a bitmap of `length` bits.
fn read_gaps(input: &mut &[u8], length: usize, bitmap: &mut [u8]) -> Result<(), Malformed> {
    const OUTSIDE: &str = "a bitmap of rare symbols has marks beyond its end";
    let (count, mut next) = (read_within(input, 0..=length, OUTSIDE)?, 0);
    let mut bits = BitReader::new(input);
    let shift = bits.take(4).ok_or(CUT_SHORT)?;
    bitmap.fill(0);
    for _ in 0..count {
        while next < length && bits.take(1).ok_or(CUT_SHORT)? == 0 {
            next += 1 << shift;
        }
        let place = Some(next + bits.take(shift).ok_or(CUT_SHORT)? as usize).filter(|&place| place < length);
        next = place.ok_or(Malformed(OUTSIDE))?;
        bitmap[next / 8] |= 1 << (next % 8);
        next += 1;
    }
    *input = bits.finish().ok_or(Malformed("the padding after a bitmap's gaps is not all ones"))?;
    Ok(())
}

/// The commonest symbol, if a sample says that taking it out gains clearly.
fn worth_taking_out(symbols: &[u8]) -> Option<u8> {
    if symbols.len() < 64 || is_run(symbols) {
        return None;
    }
    let eights = symbols.as_chunks::<8>().0;
    let sample = scattered(eights.len(), 160).map(|at| eights[at]);
    let (mut counts, total) = ([0u32; 256], 8 * sample.len() as u32);
    sample.clone().flatten().for_each(|symbol| counts[usize::from(symbol)] += 1);
    let common = counts.iter().zip(0..).map(|(&count, symbol)| count << 8 | symbol).max()? as u8;
    let most = counts[usize::from(common)];
    if most < total / 5 {
        return None;
    }
    let mut patterns = [0u32; 256];
    for eight in sample.clone() {
        patterns[eight.iter().fold(0, |pattern, &symbol| 2 * pattern + usize::from(symbol != common))] += 1;
    }
    let present: Vec<u32> = counts.into_iter().filter(|&count| count > 0).collect();
    // Some symbol that the sample missed will need a codeword too.
    let weights: Vec<u32> = present.iter().map(|count| 2 * count).chain([1]).collect();
    let lengths = limited_lengths(&weights, 15)?;
    let plain =
        present.iter().zip(lengths).map(|(count, length)| u64::from(count * length) * BIT).sum::<u64>();
    let flags = entropy(&[most, total - most]);
    let (others, bitmap) = (entropy(&present).saturating_sub(flags), flags.min(sampled_entropy(&patterns)));
    // Each value of a bitmap's bytes takes some five bits to describe, and few bytes have few values.
    let values = patterns.iter().filter(|&&count| count > 0).count() as u64;
    let scaled = |bits: u64| bits * BIT * sample.len() as u64 / eights.len() as u64;
    let mut bitmap = bitmap + scaled(6 * values + 48);
    if (total - most) as usize * eights.len() / sample.len() < FEW_MARKS {
        bitmap = bitmap.min(flags + flags / 24 + scaled(48));
    }
    (others + bitmap + plain / 40 < plain).then_some(common)
}
