//! Reads symbols in the [arithmetic code](crate::column::adaptive).

use crate::coder::ans::Decoder;
use crate::coder::{Malformed, take_byte};
use crate::column::adaptive::{ContextRule, MAX_MEMORY, MIN_SYMBOLS, Pass, Side, SymbolCounts};
use crate::simd::words::{WordSet, Words};
use crate::simd::{Isa, dispatch_narrow};

/// Working memory.
#[derive(Default)]
pub(super) struct AdaptiveDecoder {
    models: Vec<SymbolCounts>,
}

impl Side for Decoder<'_> {
    #[inline(always)]
    fn code(&mut self, simd: impl WordSet, model: &SymbolCounts, turn: usize, symbol: &mut u8) -> usize {
        let target = simd.splat(self.target(turn) as i16);
        let high = !simd.load(&model.coarse).count_greater(target) & 15;
        let found = 16 * high + (!simd.load(&model.cdf[high]).count_greater(target) & 15);
        self.advance(turn, model.interval(found));
        *symbol = found as u8;
        found
    }
}

impl AdaptiveDecoder {
    /// Fills `symbols` from the front of `input`. `row` and `fine` are as in a [`ContextRule`].
    pub(super) fn decode(
        &mut self,
        isa: Isa,
        input: &mut &[u8],
        row: usize,
        fine: u32,
        symbols: &mut [u8],
    ) -> Result<(), Malformed> {
        let memory = take_byte(input)?;
        let alphabet = usize::from(take_byte(input)?) + 1;
        if memory > MAX_MEMORY {
            return Err(Malformed("a block's residuals are coded under an unknown context"));
        }
        if symbols.len() < MIN_SYMBOLS {
            return Err(Malformed("a block has fewer than 1024 residuals in an arithmetic code"));
        }
        let decoder = Decoder::new(input)?;
        let pass = Pass::new(&mut self.models, symbols, alphabet, ContextRule { memory, row, fine });
        *input = dispatch_narrow!(isa, simd => pass.run(simd, decoder), with [Sse4]).finish()?;
        Ok(())
    }
}
