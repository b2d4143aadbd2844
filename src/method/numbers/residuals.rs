//! A stream of integers that nothing more can be predicted of: their bins, their symbols and their raw bits.

use std::ops::Range;

use super::adaptive::{AdaptiveCoder, ContextRule, MAX_MEMORY, MIN_SYMBOLS};
use super::bins::{BinTable, Bins, ESCAPE, HOLE};
use super::levels::Level;
use super::sample::{sample_size, scattered};
use super::sparse::{SparseCoder, SparseCodes};
use super::word::{Word, read_part, write_part};
use super::{BlockError, raw};
use crate::coder::cost::BIT;
use crate::coder::{Malformed, take, take_byte};
use crate::memory::{OutOfMemory, front, reserve, room};
use crate::simd::Isa;

/// The values that the decoder takes through all its steps while they are in cache.
pub(super) const CHUNK: usize = 1 << 14;

// A stream's first byte.
const CONSTANT: u8 = 0;
const ARITHMETIC: u8 = 1;
/// Plus the logarithm of the chunks that are coded together.
const HUFFMAN: u8 = 2;
const MAX_BATCH_LOG: u8 = 4;

/// The entropy coders' working memory, which serves any number of streams.
pub(super) struct EntropyCoders {
    pub isa: Isa,
    pub sparse: SparseCoder,
    adaptive: AdaptiveCoder,
    symbols: Vec<u8>,
    packed: Vec<u8>,
    trial: Vec<u8>,
}

impl EntropyCoders {
    pub(super) fn new(isa: Isa) -> EntropyCoders {
        let (sparse, adaptive) = (SparseCoder::new(isa), AdaptiveCoder::default());
        EntropyCoders { isa, sparse, adaptive, symbols: Vec::new(), packed: Vec::new(), trial: Vec::new() }
    }

    /// For encoding up to `count` residuals.
    pub(super) fn reserve(&mut self, level: &Level, count: usize) -> Result<(), OutOfMemory> {
        self.adaptive.reserve(if level.memories > 0 { count } else { 0 })?;
        reserve(&mut self.symbols, count)
    }

    /// Appends `residuals`, but not their number. `holes` is empty, or says which of them do not matter. Those
    /// `row` apart, unless that is zero, are about as large.
    pub(super) fn encode<W: Word>(
        &mut self,
        level: &Level,
        residuals: &[W],
        holes: &[bool],
        row: usize,
        out: &mut Vec<u8>,
    ) {
        let count = residuals.len();
        if holes.is_empty() && residuals[1..] == residuals[..count - 1] {
            out.push(CONSTANT);
            return residuals[0].write(out);
        }
        let size = count.min(sample_size(count) * level.thoroughness);
        let places = scattered(count, size);
        let mut sample: Vec<W> =
            places.filter(|&at| holes.get(at) != Some(&true)).map(|at| residuals[at]).collect();
        // Finer bins fit better, but each has to be described or learnt.
        let finest = if count < CHUNK || level.memories > 0 { 2 } else { 4 };
        let (bins, cost) = Bins::fit(&mut sample, count, finest);
        let symbols = room(&mut self.symbols, count);
        bins.classify(self.isa, residuals, symbols);
        for (symbol, &hole) in symbols.iter_mut().zip(holes) {
            *symbol = if hole { HOLE } else { *symbol };
        }
        let start = out.len();
        // The fewer bits a chunk takes, the more chunks it needs to repay a code.
        let bits = cost / BIT / size as u64;
        let batch_log = match bits {
            0 => MAX_BATCH_LOG,
            1 => 3,
            2..4 => 2,
            _ => 1,
        };
        out.push(HUFFMAN + batch_log);
        bins.write(out);
        let (head, mut codes) = (out.len(), SparseCodes::default());
        write_part(out, |out| {
            symbols.chunks(CHUNK << batch_log).for_each(|batch| self.sparse.encode(batch, &mut codes, out))
        });
        // The memories are tried from the middle, up for as long as that gains, and then down.
        let (mut best, mut step) = ((usize::MAX, 2), 1);
        for attempt in 0..if count < MIN_SYMBOLS { 0 } else { level.memories } {
            let Some(memory) = u8::checked_add_signed(best.1, step).filter(|&memory| memory <= MAX_MEMORY)
            else {
                break;
            };
            self.trial.clear();
            let contexts = ContextRule { memory, row, fine: bins.fineness() };
            self.adaptive.encode(symbols, contexts, &mut self.trial);
            match self.trial.len() {
                length if length < best.0 => best = (length, memory),
                _ if attempt == 1 => step = -1,
                _ => break,
            }
            if best.0 < out.len() - head {
                out[start] = ARITHMETIC;
                out.truncate(head);
                out.extend_from_slice(&self.trial);
            }
        }
        let (table, packed) = (bins.table(), room(&mut self.packed, raw::bound::<W>(count.min(CHUNK))));
        for (symbols, residuals) in symbols.chunks(CHUNK).zip(residuals.chunks(CHUNK)) {
            let length = raw::pack(self.isa, &table, symbols, residuals, packed);
            out.extend_from_slice(&packed[..length]);
        }
    }

    /// Takes a whole stream from the front of `input`.
    pub(super) fn decode<W: Word>(
        &mut self,
        input: &mut &[u8],
        row: usize,
        residuals: &mut [W],
    ) -> Result<(), BlockError> {
        let mut symbols = Vec::new();
        let mut reader = Reader::new(self, input, residuals.len(), row, &mut symbols)?;
        for chunk in residuals.chunks_mut(CHUNK) {
            reader.read(self, chunk)?;
        }
        *input = reader.finish()?;
        Ok(())
    }
}

/// Decodes a stream a chunk at a time.
pub(super) struct Reader<'a, 'b, W> {
    form: Form<W>,
    /// The symbols that are still to be decoded, if they are in Huffman codes.
    coded: &'a [u8],
    codes: SparseCodes,
    /// The raw bits that are still to be read, and all that follows the stream.
    rest: &'a [u8],
    /// Room for one batch, of which `unread` are decoded and wait for their raw bits.
    symbols: &'b mut [u8],
    unread: Range<usize>,
    /// The residuals that are still to be read.
    left: usize,
}

enum Form<W> {
    Constant(W),
    Binned(Box<BinTable<W>>),
}

impl<'a, 'b, W: Word> Reader<'a, 'b, W> {
    /// Starts on a stream of `count` residuals at the front of `input`.
    pub(super) fn new(
        coders: &mut EntropyCoders,
        mut input: &'a [u8],
        count: usize,
        row: usize,
        buffer: &'b mut Vec<u8>,
    ) -> Result<Self, BlockError> {
        let (mut coded, mut unread) = (&[][..], 0..0);
        let (form, symbols) = match take_byte(&mut input)? {
            CONSTANT => {
                let symbols = front(buffer, count.min(CHUNK))?;
                symbols.fill(ESCAPE);
                (Form::Constant(W::read(&mut input)?), symbols)
            }
            ARITHMETIC => {
                let (bins, symbols) = (Bins::read(&mut input)?, front(buffer, count)?);
                coders.adaptive.decode(coders.isa, &mut input, (row, bins.fineness()), symbols)?;
                unread = 0..count;
                (Form::Binned(Box::new(bins.table())), symbols)
            }
            first if first - HUFFMAN <= MAX_BATCH_LOG => {
                let table = Box::new(Bins::read(&mut input)?.table());
                coded = read_part(&mut input)?;
                (Form::Binned(table), front(buffer, count.min(CHUNK << (first - HUFFMAN)))?)
            }
            _ => return Err(BlockError::Malformed("a block's residuals have an unknown form")),
        };
        Ok(Reader { form, coded, codes: SparseCodes::default(), rest: input, symbols, unread, left: count })
    }

    pub(super) fn is_zeros(&self) -> bool {
        matches!(self.form, Form::Constant(value) if value == W::ZERO)
    }

    /// Fills the next chunk, and returns its symbols.
    pub(super) fn read(&mut self, coders: &mut EntropyCoders, chunk: &mut [W]) -> Result<&[u8], Malformed> {
        let table = match &self.form {
            Form::Binned(table) => table,
            &Form::Constant(value) => {
                chunk.fill(value);
                return Ok(&self.symbols[..chunk.len()]);
            }
        };
        if self.unread.is_empty() {
            self.unread = 0..self.left.min(self.symbols.len());
            coders.sparse.decode(&mut self.coded, &mut self.codes, &mut self.symbols[self.unread.clone()])?;
        }
        let symbols = &self.symbols[self.unread.start..][..chunk.len()];
        (self.unread.start, self.left) = (self.unread.start + chunk.len(), self.left - chunk.len());
        let length = raw::unpack(coders.isa, table, symbols, self.rest, chunk);
        take(&mut self.rest, length)?;
        Ok(symbols)
    }

    /// What follows the stream, once all its chunks are read.
    pub(super) fn finish(self) -> Result<&'a [u8], BlockError> {
        if self.coded.is_empty() { Ok(self.rest) } else { Err(BlockError::SPARE_BYTES) }
    }
}
