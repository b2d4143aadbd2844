//! A code that both ends learn from the symbols coded so far, so that no table is sent.
//!
//! Vitter's and Gallager's algorithms mend the tree after every symbol. This counts symbols and rebuilds the
//! code at intervals, short at first, which compresses as well and leaves a table lookup for each symbol.

use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::prefix::{byte_lengths, canonical_codes};

/// What a symbol adds to its weight. No weight falls below one.
const STEP: u32 = 32;
/// Weights are halved when their sum passes this, so the code follows the last few thousand symbols.
const MAX_TOTAL: u32 = 1 << 18;
const FIRST_INTERVAL: u32 = 32;
const MAX_INTERVAL: u32 = 1024;
/// A Huffman tree this deep needs a total weight of a Fibonacci number far above `MAX_TOTAL`.
const MAX_LENGTH: usize = 31;

/// A canonical code, with tables for both directions.
#[derive(Clone)]
struct CanonicalCode {
    words: [u32; 256],
    lengths: [u8; 256],
    /// The symbols in the order of their codewords.
    symbols: [u8; 256],
    /// By length: the highest 32 bits that start with a codeword no longer than this.
    ceilings: [u32; MAX_LENGTH + 1],
    /// By length: a codeword's place in `symbols` less the codeword, wrapping.
    offsets: [u8; MAX_LENGTH + 1],
    /// By the next eight bits: the shortest codeword that they can start.
    shortest: [u8; 256],
}

impl CanonicalCode {
    fn new(weights: &[u32; 256]) -> CanonicalCode {
        let lengths = byte_lengths(weights, MAX_LENGTH as u32);
        let words = canonical_codes(&lengths.map(u32::from)).expect("Huffman's code is a prefix code");
        let mut code = CanonicalCode {
            words: std::array::from_fn(|symbol| words[symbol] as u32),
            lengths,
            symbols: [0; 256],
            ceilings: [0; MAX_LENGTH + 1],
            offsets: [0; MAX_LENGTH + 1],
            shortest: [0; 256],
        };
        let mut counts = [0u64; MAX_LENGTH + 1];
        lengths.iter().for_each(|&length| counts[length as usize] += u64::from(length > 0));
        let (mut place, mut start) = (0, 0u64);
        for (length, count) in counts.into_iter().enumerate() {
            let end = start + (count << (32 - length));
            code.offsets[length] = (place as u8).wrapping_sub((start >> (32 - length)) as u8);
            code.ceilings[length] = end.saturating_sub(1) as u32;
            code.shortest[start.div_ceil(1 << 24) as usize..end.div_ceil(1 << 24) as usize]
                .fill(length as u8);
            (place, start) = (place + count, end);
        }
        for symbol in (0..256).filter(|&symbol| lengths[symbol] > 0) {
            let place = code.place(code.words[symbol], code.lengths[symbol].into());
            code.symbols[place] = symbol as u8;
        }
        code
    }

    fn place(&self, word: u32, length: usize) -> usize {
        (word as u8).wrapping_add(self.offsets[length]).into()
    }

    #[inline]
    fn write(&self, bits: &mut BitWriter, symbol: u8) {
        bits.put(self.words[usize::from(symbol)], self.lengths[usize::from(symbol)].into());
    }

    /// The next symbol, unless the bits end before its codeword does.
    #[inline]
    fn read(&self, bits: &mut BitReader) -> Option<u8> {
        let next = bits.peek();
        let mut length = usize::from(self.shortest[(next >> 24) as usize]);
        while next > self.ceilings[length] {
            length += 1;
        }
        bits.take(length as u32).map(|word| self.symbols[self.place(word, length)])
    }
}

/// The code, and the counts that the next one is made from.
#[derive(Clone)]
pub(crate) struct RunningCode {
    code: CanonicalCode,
    weights: [u32; 256],
    interval: u32,
    until_rebuild: u32,
}

impl RunningCode {
    /// Starts from `weights`, in which a symbol seen once counts 32. A symbol of weight zero cannot be coded.
    pub(crate) fn new(weights: [u32; 256]) -> RunningCode {
        let code = CanonicalCode::new(&weights);
        RunningCode { code, weights, interval: FIRST_INTERVAL, until_rebuild: FIRST_INTERVAL }
    }

    #[inline]
    pub(crate) fn write(&mut self, bits: &mut BitWriter, symbol: u8) {
        self.code.write(bits, symbol);
        self.count(symbol);
    }

    /// The next symbol, unless the bits end before its codeword does.
    #[inline]
    pub(crate) fn read(&mut self, bits: &mut BitReader) -> Option<u8> {
        self.code.read(bits).inspect(|&symbol| self.count(symbol))
    }

    /// Learns from a symbol that was sent some other way.
    #[inline]
    pub(crate) fn count(&mut self, symbol: u8) {
        self.weights[usize::from(symbol)] += STEP;
        self.until_rebuild -= 1;
        if self.until_rebuild == 0 {
            self.rebuild();
        }
    }

    /// Writes `symbols` without learning from them.
    pub(crate) fn write_all(&self, bits: &mut BitWriter, symbols: &[u8]) {
        symbols.iter().for_each(|&symbol| self.code.write(bits, symbol));
    }

    /// The bits that [`RunningCode::write_all`] would write.
    pub(crate) fn cost(&self, symbols: &[u8]) -> usize {
        symbols.iter().map(|&symbol| usize::from(self.code.lengths[usize::from(symbol)])).sum()
    }

    /// Undoes [`RunningCode::write_all`], unless the bits end first.
    pub(crate) fn read_all(&self, bits: &mut BitReader, symbols: &mut [u8]) -> Option<()> {
        symbols.iter_mut().try_for_each(|symbol| self.code.read(bits).map(|found| *symbol = found))
    }

    /// Counts up to 1024 symbols, and rebuilds the code once at most.
    pub(crate) fn learn(&mut self, symbols: &[u8]) {
        symbols.iter().for_each(|&symbol| self.weights[usize::from(symbol)] += STEP);
        self.until_rebuild = self.until_rebuild.saturating_sub(symbols.len() as u32);
        if self.until_rebuild == 0 {
            self.rebuild();
        }
    }

    #[cold]
    fn rebuild(&mut self) {
        if self.weights.iter().sum::<u32>() > MAX_TOTAL {
            self.weights = self.weights.map(|weight| weight.div_ceil(2));
        }
        self.code = CanonicalCode::new(&self.weights);
        self.interval = (self.interval + self.interval / 2).min(MAX_INTERVAL);
        self.until_rebuild = self.interval;
    }
}
