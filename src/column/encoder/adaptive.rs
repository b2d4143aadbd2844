//! Writes symbols in the [arithmetic code](crate::column::adaptive).

use crate::coder::ans::{self, Interval};
use crate::column::adaptive::{ContextRule, Pass, Side, SymbolCounts};
use crate::memory::{OutOfMemory, reserve, room};
use crate::simd::Portable;
use crate::simd::words::WordSet;

/// Working memory.
#[derive(Default)]
pub(super) struct AdaptiveEncoder {
    models: Vec<SymbolCounts>,
    /// rANS writes backwards, so the model first notes what each symbol is to get.
    intervals: Vec<Interval>,
}

impl Side for std::slice::IterMut<'_, Interval> {
    #[inline(always)]
    fn code(&mut self, _: impl WordSet, model: &SymbolCounts, _: usize, symbol: &mut u8) -> usize {
        *self.next().expect("each symbol has an interval") = model.interval((*symbol).into());
        (*symbol).into()
    }
}

impl AdaptiveEncoder {
    /// For encoding up to `count` symbols.
    pub(super) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.intervals, count)
    }

    /// Appends `symbols`, which stay as they are, but not their number.
    pub(super) fn encode(&mut self, symbols: &mut [u8], contexts: ContextRule, out: &mut Vec<u8>) {
        let last = symbols.iter().copied().max().unwrap_or(0);
        let intervals = room(&mut self.intervals, symbols.len());
        let pass = Pass::new(&mut self.models, symbols, usize::from(last) + 1, contexts);
        let unused = pass.run(Portable, intervals.iter_mut());
        debug_assert_eq!(unused.len(), 0);
        out.extend([contexts.memory, last]);
        ans::encode(intervals, out);
    }
}
