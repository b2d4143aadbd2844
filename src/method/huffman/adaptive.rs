//! The form for small blocks: one pass and no table, since both ends learn the code from what has been coded.
//!
//! Vitter's and Gallager's algorithms mend the tree after every symbol. This counts symbols and rebuilds the
//! code at intervals, short at first, which compresses as well and leaves a table lookup for each symbol.
//!
//! No length is sent. All 256 values have codewords, so the one made of ones has at least eight bits, and the
//! ones that pad the last byte never complete it. HPACK ends its strings in the same way.

use std::sync::LazyLock;

use super::History;
use super::bits::{BitReader, BitWriter};
use crate::coder::prefix::{canonical_codes, limited_lengths};
use crate::method::{BlockError, Layout};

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
struct Code {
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

impl Code {
    fn new(weights: &[u32; 256]) -> Code {
        let lengths = limited_lengths(weights, MAX_LENGTH as u32).expect("31 bits tell bytes apart");
        let words = canonical_codes(&lengths).expect("Huffman's code is a prefix code");
        let mut code = Code {
            words: std::array::from_fn(|symbol| words[symbol] as u32),
            lengths: std::array::from_fn(|symbol| lengths[symbol] as u8),
            symbols: [0; 256],
            ceilings: [0; MAX_LENGTH + 1],
            offsets: [0; MAX_LENGTH + 1],
            shortest: [0; 256],
        };
        let mut counts = [0u64; MAX_LENGTH + 1];
        lengths.iter().for_each(|&length| counts[length as usize] += 1);
        let (mut place, mut start) = (0, 0u64);
        for (length, count) in counts.into_iter().enumerate() {
            let end = start + (count << (32 - length));
            code.offsets[length] = (place as u8).wrapping_sub((start >> (32 - length)) as u8);
            code.ceilings[length] = end.saturating_sub(1) as u32;
            code.shortest[start.div_ceil(1 << 24) as usize..end.div_ceil(1 << 24) as usize]
                .fill(length as u8);
            (place, start) = (place + count, end);
        }
        for symbol in 0..256 {
            let place = code.place(code.words[symbol], code.lengths[symbol].into());
            code.symbols[place] = symbol as u8;
        }
        code
    }

    fn place(&self, word: u32, length: usize) -> usize {
        (word as u8).wrapping_add(self.offsets[length]).into()
    }

    /// The next symbol, unless the bits end before its codeword does.
    fn read(&self, bits: &mut BitReader) -> Option<u8> {
        let next = bits.peek();
        let mut length = usize::from(self.shortest[(next >> 24) as usize]);
        while next > self.ceilings[length] {
            length += 1;
        }
        bits.take(length as u32).map(|word| self.symbols[self.place(word, length)])
    }
}

/// What is known of one byte plane.
#[derive(Clone)]
struct Model {
    code: Code,
    weights: [u32; 256],
    interval: u32,
    until_rebuild: u32,
}

/// A mild bias towards text and small numbers, so that even a first message shrinks.
static FIRST_MODEL: LazyLock<Model> = LazyLock::new(|| {
    let weights = std::array::from_fn(|byte| match byte as u8 {
        0 | b' ' => 32,
        1 | 255 | b'0'..=b'9' | b'a'..=b'z' => 12,
        b'\n' | b'!'..=b'~' => 4,
        _ => 1,
    });
    Model { code: Code::new(&weights), weights, interval: FIRST_INTERVAL, until_rebuild: FIRST_INTERVAL }
});

impl Model {
    #[inline]
    fn update(&mut self, symbol: u8) {
        self.weights[usize::from(symbol)] += STEP;
        self.until_rebuild -= 1;
        if self.until_rebuild == 0 {
            self.rebuild();
        }
    }

    #[cold]
    fn rebuild(&mut self) {
        if self.weights.iter().sum::<u32>() > MAX_TOTAL {
            self.weights = self.weights.map(|weight| weight.div_ceil(2));
        }
        self.code = Code::new(&self.weights);
        self.interval = (self.interval + self.interval / 2).min(MAX_INTERVAL);
        self.until_rebuild = self.interval;
    }
}

/// A model for each byte of a record, made when first needed.
#[derive(Default)]
pub(super) struct Adaptive {
    models: [Option<Box<Model>>; Layout::MAX_STRIDE as usize],
}

impl Adaptive {
    /// The one walk that both ends make. `step` is given a byte's code and the byte that it is relative to,
    /// and answers with the symbol, or with `None` at the block's end.
    #[inline]
    fn walk(&mut self, layout: Layout, history: &History, mut step: impl FnMut(&Code, u8) -> Option<u8>) {
        let stride = usize::from(layout.stride);
        let mut bases = [0; Layout::MAX_STRIDE as usize];
        if layout.delta {
            for (column, &byte) in history.last_record(stride).iter().enumerate() {
                bases[history.plane(column, stride)] = byte;
            }
        }
        let mut plane = history.plane(0, stride);
        loop {
            let model = self.models[plane].get_or_insert_with(|| Box::new(FIRST_MODEL.clone()));
            let Some(symbol) = step(&model.code, bases[plane]) else { return };
            model.update(symbol);
            if layout.delta {
                bases[plane] = bases[plane].wrapping_add(symbol);
            }
            plane = if plane + 1 == stride { 0 } else { plane + 1 };
        }
    }

    /// Appends the payload of `block`, which starts with a zero bit.
    pub(super) fn encode(&mut self, block: &[u8], layout: Layout, history: &History, out: &mut Vec<u8>) {
        let mut bits = BitWriter::new(out);
        bits.put(0, 1);
        let mut bytes = block.iter();
        self.walk(layout, history, |code, base| {
            let symbol = bytes.next()?.wrapping_sub(base);
            bits.put(code.words[usize::from(symbol)], code.lengths[usize::from(symbol)].into());
            Some(symbol)
        });
        bits.finish();
    }

    pub(super) fn learn(&mut self, block: &[u8], layout: Layout, history: &History) {
        let mut bytes = block.iter();
        self.walk(layout, history, |_, base| Some(bytes.next()?.wrapping_sub(base)));
    }

    /// Decodes into the front of `out` and returns the length, which may not be more than `out` holds.
    pub(super) fn decode(
        &mut self,
        payload: &[u8],
        layout: Layout,
        history: &History,
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        let mut bits = BitReader::new(payload);
        bits.take(1);
        let mut length = 0;
        self.walk(layout, history, |code, base| {
            let symbol = code.read(&mut bits)?;
            length += 1;
            *out.get_mut(length - 1)? = symbol.wrapping_add(base);
            Some(symbol)
        });
        if length > out.len() {
            return Err(BlockError::TooLong);
        }
        match bits.finish() {
            Some([]) if length > 0 => Ok(length),
            _ => Err(super::CUT_SHORT),
        }
    }
}
