//! Reads a stream of residuals: their bins, their symbols and their raw bits.

use std::ops::Range;

use super::ColumnError;
use super::adaptive::AdaptiveDecoder;
use super::sparse::SparseDecoder;
use crate::coder::parts::{LEFT_OVER, read_part};
use crate::coder::{Malformed, take, take_byte};
use crate::column::bins::{BinTable, Bins, ESCAPE};
use crate::column::sparse::SparseCodes;
use crate::column::tags::residuals::{ARITHMETIC, CONSTANT, HUFFMAN, MAX_BATCH_LOG};
use crate::column::word::Word;
use crate::column::{CHUNK, raw};
use crate::memory::front;
use crate::simd::Isa;

/// Working memory, which serves any number of streams.
pub(super) struct ResidualDecoder {
    pub isa: Isa,
    sparse: SparseDecoder,
    adaptive: AdaptiveDecoder,
}

impl ResidualDecoder {
    pub(super) fn new(isa: Isa) -> ResidualDecoder {
        ResidualDecoder { isa, sparse: SparseDecoder::new(isa), adaptive: AdaptiveDecoder::default() }
    }

    /// Takes a whole stream from the front of `input`.
    pub(super) fn decode<W: Word>(
        &mut self,
        input: &mut &[u8],
        row: usize,
        residuals: &mut [W],
    ) -> Result<(), ColumnError> {
        let mut symbols = Vec::new();
        let mut reader = ResidualReader::new(self, input, residuals.len(), row, &mut symbols)?;
        for chunk in residuals.chunks_mut(CHUNK) {
            reader.read(self, chunk)?;
        }
        *input = reader.finish()?;
        Ok(())
    }
}

/// Decodes a stream a chunk at a time.
pub(super) struct ResidualReader<'a, 'b, W> {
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

impl<'a, 'b, W: Word> ResidualReader<'a, 'b, W> {
    /// Starts on a stream of `count` residuals at the front of `input`.
    pub(super) fn new(
        decoder: &mut ResidualDecoder,
        mut input: &'a [u8],
        count: usize,
        row: usize,
        buffer: &'b mut Vec<u8>,
    ) -> Result<Self, ColumnError> {
        let mut coded: &[u8] = &[];
        let mut unread = 0..0;
        let (form, symbols) = match take_byte(&mut input)? {
            CONSTANT => {
                let symbols = front(buffer, count.min(CHUNK))?;
                symbols.fill(ESCAPE);
                (Form::Constant(W::read(&mut input)?), symbols)
            }
            ARITHMETIC => {
                let bins = Bins::read(&mut input)?;
                let symbols = front(buffer, count)?;
                decoder.adaptive.decode(decoder.isa, &mut input, row, bins.fineness(), symbols)?;
                unread = 0..count;
                (Form::Binned(Box::new(bins.table())), symbols)
            }
            first if first - HUFFMAN <= MAX_BATCH_LOG => {
                let table = Box::new(Bins::read(&mut input)?.table());
                coded = read_part(&mut input)?;
                (Form::Binned(table), front(buffer, count.min(CHUNK << (first - HUFFMAN)))?)
            }
            _ => return Err(Malformed("a block's residuals have an unknown form").into()),
        };
        Ok(ResidualReader {
            form,
            coded,
            codes: SparseCodes::default(),
            rest: input,
            symbols,
            unread,
            left: count,
        })
    }

    pub(super) fn is_zeros(&self) -> bool {
        matches!(self.form, Form::Constant(value) if value == W::ZERO)
    }

    /// Fills the next chunk, and returns its symbols.
    pub(super) fn read(
        &mut self,
        decoder: &mut ResidualDecoder,
        chunk: &mut [W],
    ) -> Result<&[u8], Malformed> {
        let table = match &self.form {
            Form::Binned(table) => table,
            &Form::Constant(value) => {
                chunk.fill(value);
                return Ok(&self.symbols[..chunk.len()]);
            }
        };
        if self.unread.is_empty() {
            self.unread = 0..self.left.min(self.symbols.len());
            decoder.sparse.decode(
                &mut self.coded,
                &mut self.codes,
                &mut self.symbols[self.unread.clone()],
            )?;
        }
        let symbols = &self.symbols[self.unread.start..][..chunk.len()];
        self.unread.start += chunk.len();
        self.left -= chunk.len();
        let length = raw::unpack(decoder.isa, table, symbols, self.rest, chunk);
        take(&mut self.rest, length)?;
        Ok(symbols)
    }

    /// What follows the stream, once all its chunks are read.
    pub(super) fn finish(self) -> Result<&'a [u8], Malformed> {
        if self.coded.is_empty() { Ok(self.rest) } else { Err(LEFT_OVER) }
    }
}
