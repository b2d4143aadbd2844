//! Reads symbols in [Huffman codes](crate::column::sparse).

use crate::coder::huffman::FittedCoder;
use crate::coder::{Malformed, take_byte};
use crate::column::sparse::{DEPTH, GAPS, PLAIN, Room, SLICE, SPARSE, SparseCodes, read_gaps};
use crate::memory::Scratch;
use crate::simd::Isa;
use crate::simd::bytes::{self, Ahead, LEAD, Zeros};

/// Working memory, which serves any number of streams.
pub(super) struct SparseDecoder {
    isa: Isa,
    coder: FittedCoder,
    scratch: [Scratch; DEPTH],
}

impl SparseDecoder {
    pub(super) fn new(isa: Isa) -> SparseDecoder {
        SparseDecoder { isa, coder: FittedCoder::new(isa), scratch: Default::default() }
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
                let common = take_byte(input)?;
                let Room { others, bitmap } = Room::new(own, symbols.len());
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
                let zeros = Zeros::Constant(common);
                bytes::merge(self.isa, bitmap, symbols.len(), zeros, others, symbols, ahead);
                Ok(())
            }
            (SPARSE | GAPS, []) => Err(Malformed("bitmaps of rare symbols are nested more than four deep")),
            _ => Err(Malformed("a block's symbols have an unknown form")),
        }
    }
}
