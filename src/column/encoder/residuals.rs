//! Writes integers that nothing more can be predicted of: their bins, their symbols and their raw bits.

use super::adaptive::AdaptiveEncoder;
use super::bins::{self, Fitted};
use super::search::{Search, sample_size};
use super::sparse::SparseEncoder;
use crate::coder::cost::BIT;
use crate::coder::parts::write_part;
use crate::column::adaptive::{ContextRule, MAX_MEMORY, MIN_SYMBOLS};
use crate::column::bins::{Bins, HOLE};
use crate::column::sparse::SparseCodes;
use crate::column::tags::residuals::{ARITHMETIC, CONSTANT, HUFFMAN, MAX_BATCH_LOG};
use crate::column::word::Word;
use crate::column::{CHUNK, raw};
use crate::memory::{OutOfMemory, reserve, room};
use crate::sampling::scattered;
use crate::simd::Isa;

/// The [memory](ContextRule::memory) that is tried first, from the middle of their range.
const FIRST_MEMORY: u8 = 3;
/// Enough residuals to find their centre and how closely they crowd it.
const SMALL_SAMPLE: usize = 64;

/// Working memory, which serves any number of streams.
pub(super) struct ResidualEncoder {
    isa: Isa,
    sparse: SparseEncoder,
    adaptive: AdaptiveEncoder,
    symbols: Vec<u8>,
    /// The raw bits of one chunk.
    packed: Vec<u8>,
    /// The symbols in an arithmetic code.
    trial: Vec<u8>,
}

impl ResidualEncoder {
    pub(super) fn new(isa: Isa) -> ResidualEncoder {
        ResidualEncoder {
            isa,
            sparse: SparseEncoder::new(isa),
            adaptive: AdaptiveEncoder::default(),
            symbols: Vec::new(),
            packed: Vec::new(),
            trial: Vec::new(),
        }
    }

    /// For up to `count` residuals.
    pub(super) fn reserve(&mut self, search: &Search, count: usize) -> Result<(), OutOfMemory> {
        self.adaptive.reserve(if search.memories > 0 { count } else { 0 })?;
        reserve(&mut self.symbols, count)
    }

    /// Appends `residuals`, but not their number. `holes` is empty, or says which of them do not matter. Those
    /// `row` apart, unless that is zero, are about as large. Returns whether their bins are listed.
    pub(super) fn encode<W: Word>(
        &mut self,
        search: &Search,
        residuals: &[W],
        holes: &[bool],
        row: usize,
        out: &mut Vec<u8>,
    ) -> bool {
        let count = residuals.len();
        if holes.is_empty() && residuals[1..] == residuals[..count - 1] {
            out.push(CONSTANT);
            residuals[0].write(out);
            return false;
        }
        let size = count.min(if search.lists_bins {
            sample_size(count) * search.thoroughness
        } else {
            SMALL_SAMPLE
        });
        let Fitted { bins, cost } = fit(search, residuals, holes, size);
        let symbols = room(&mut self.symbols, count);
        bins::classify(self.isa, &bins, residuals, symbols);
        for (symbol, &hole) in symbols.iter_mut().zip(holes) {
            *symbol = if hole { HOLE } else { *symbol };
        }
        // The fewer bits a residual takes, the more chunks it needs to repay a code.
        let batch_log = match cost / BIT / size as u64 {
            0 => MAX_BATCH_LOG,
            1 => 3,
            2..4 => 2,
            _ => 1,
        };
        let form = out.len();
        out.push(HUFFMAN + batch_log);
        bins.write(out);
        let start = out.len();
        self.write_huffman(count, CHUNK << batch_log, out);
        if count >= MIN_SYMBOLS && self.try_arithmetic(search, count, row, bins.fineness(), start, out) {
            out[form] = ARITHMETIC;
        }
        self.write_raw(&bins, residuals, out);
        matches!(bins, Bins::Listed(_))
    }

    /// Appends the first `count` symbols, a `batch` of them at a time.
    fn write_huffman(&mut self, count: usize, batch: usize, out: &mut Vec<u8>) {
        let mut codes = SparseCodes::default();
        write_part(out, |out| {
            self.symbols[..count].chunks(batch).for_each(|batch| self.sparse.encode(batch, &mut codes, out))
        });
    }

    /// Replaces `out[start..]` by the first `count` symbols in an arithmetic code, if that is shorter, and says so.
    ///
    /// Longer memories are tried for as long as that gains. If the first of them does not, shorter ones are.
    fn try_arithmetic(
        &mut self,
        search: &Search,
        count: usize,
        row: usize,
        fine: u32,
        start: usize,
        out: &mut Vec<u8>,
    ) -> bool {
        let huffman_end = out.len();
        let mut shortest = usize::MAX;
        let mut next = Some(FIRST_MEMORY);
        for _ in 0..search.memories {
            let Some(memory) = next.filter(|&memory| memory <= MAX_MEMORY) else { break };
            self.trial.clear();
            self.adaptive.encode(
                &mut self.symbols[..count],
                ContextRule { memory, row, fine },
                &mut self.trial,
            );
            if self.trial.len() >= shortest {
                next = (memory == FIRST_MEMORY + 1).then_some(FIRST_MEMORY - 1);
                continue;
            }
            shortest = self.trial.len();
            next = if memory >= FIRST_MEMORY { Some(memory + 1) } else { memory.checked_sub(1) };
            if start + shortest < out.len() {
                out.truncate(start);
                out.extend_from_slice(&self.trial);
            }
        }
        out.len() < huffman_end
    }

    fn write_raw<W: Word>(&mut self, bins: &Bins<W>, residuals: &[W], out: &mut Vec<u8>) {
        let table = bins.table();
        let packed = room(&mut self.packed, raw::bound::<W>(residuals.len().min(CHUNK)));
        for (symbols, residuals) in self.symbols[..residuals.len()].chunks(CHUNK).zip(residuals.chunks(CHUNK))
        {
            let length = raw::pack(self.isa, &table, symbols, residuals, packed);
            out.extend_from_slice(&packed[..length]);
        }
    }
}

/// Bins for `residuals`, from a sample of this `size`.
fn fit<W: Word>(search: &Search, residuals: &[W], holes: &[bool], size: usize) -> Fitted<W> {
    let count = residuals.len();
    let places = scattered(count, size).filter(|&at| holes.get(at) != Some(&true));
    let mut sample: Vec<W> = places.map(|at| residuals[at]).collect();
    // Finer bins fit better, but each has to be described or learnt.
    let finest = if count < CHUNK || search.memories > 0 { 2 } else { 4 };
    if search.lists_bins {
        bins::fit(&mut sample, count, finest)
    } else {
        bins::fit_widening(&mut sample, finest)
    }
}
