//! Codes a slice of bytes with a code that is fitted to it, or with the last code if that still fits.

use super::histogram::Histogram;
use super::lengths::{self, Lengths};
use super::shape;
use super::tree::{Tree, scratch_size};
use crate::coder::{Malformed, take, take_byte};
use crate::memory::{OutOfMemory, Scratch};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;

// The mode, a coded slice's first byte.
const RAW: u8 = 0;
const RUN: u8 = 1;
const NEW_CODE: u8 = 2;
const SAME_CODE: u8 = 3;

struct FittedCode {
    lengths: Lengths,
    tree: Tree,
    /// The encoder's note of how many bits above the entropy the code spent on the slice it was fitted to.
    excess: u64,
}

impl FittedCode {
    fn new(lengths: Lengths, excess: u64) -> Box<FittedCode> {
        Box::new(FittedCode { tree: Tree::new(&lengths), lengths, excess })
    }
}

/// The code that was last sent for one kind of symbol, if any. Both ends must forget it at the same point.
#[derive(Default)]
pub(crate) struct LastCode(Option<Box<FittedCode>>);

/// Working memory, which serves any number of codes.
pub(crate) struct FittedCoder {
    isa: Isa,
    scratch: Scratch,
}

impl FittedCoder {
    pub(crate) fn new(isa: Isa) -> FittedCoder {
        FittedCoder { isa, scratch: Scratch::default() }
    }

    /// Allocates for encoding up to `count` symbols, which otherwise happens when they come.
    pub(crate) fn reserve(&mut self, count: usize) -> Result<(), OutOfMemory> {
        self.scratch.reserve(scratch_size(count))
    }

    /// Appends `symbols`, but not their number, which is 1 to 2^20. That takes at most a few bytes more than
    /// they have, unless the sample misleads.
    ///
    /// The code is fitted to about `sample` of them. A sample of `n` symbols with `k` values yields a code
    /// that spends about `0.72 k / n` bits a symbol more than the best.
    pub(crate) fn encode(&mut self, symbols: &[u8], sample: usize, last: &mut LastCode, out: &mut Vec<u8>) {
        if is_run(symbols) {
            return out.extend([RUN, symbols[0]]);
        }
        match choose_code(&Histogram::new(self.isa, symbols, sample), &mut last.0, out) {
            Some(code) => code.tree.encode(self.isa, symbols, &mut self.scratch, out),
            None => {
                out.push(RAW);
                out.extend_from_slice(symbols);
            }
        }
    }

    /// Fills `symbols`, which is not empty, from the front of `input`, and fetches some of `ahead` meanwhile.
    pub(crate) fn decode(
        &mut self,
        input: &mut &[u8],
        last: &mut LastCode,
        symbols: &mut [u8],
        ahead: &mut Ahead,
    ) -> Result<(), Malformed> {
        match take_byte(input)? {
            RAW => symbols.copy_from_slice(take(input, symbols.len())?),
            RUN => symbols.fill(take_byte(input)?),
            mode @ (NEW_CODE | SAME_CODE) => {
                if mode == NEW_CODE {
                    last.0 = Some(FittedCode::new(lengths::read(input)?, 0));
                }
                let code =
                    last.0.as_ref().ok_or(Malformed("a block reuses a Huffman code that was never sent"))?;
                code.tree.decode(self.isa, input, &mut self.scratch, symbols, ahead)?;
            }
            _ => return Err(Malformed("a block's Huffman-coded symbols have an unknown mode")),
        }
        Ok(())
    }
}

/// Whether `bytes`, which is not empty, holds one value.
pub(crate) fn is_run(bytes: &[u8]) -> bool {
    bytes[1..] == bytes[..bytes.len() - 1]
}

/// Announces the cheaper of the `last` code and a new one, or nothing if the slice is best left raw.
fn choose_code<'a>(
    histogram: &Histogram,
    last: &'a mut Option<Box<FittedCode>>,
    out: &mut Vec<u8>,
) -> Option<&'a FittedCode> {
    /// About what a description and the nodes' padding take, in bits.
    const OVERHEAD: u64 = 400;
    // A raw slice is several times faster both ways, which is worth a five-hundredth of its size.
    let raw = 8 * histogram.total();
    let raw = raw - raw / 512;
    let kept = last.as_ref().and_then(|code| histogram.cost(&code.lengths)).unwrap_or(u64::MAX);
    let (best, flattery) = (kept.min(raw), histogram.flattery());

    // No code beats the entropy, and a new one is likely to miss it as the last did: often none need be built.
    let entropy = histogram.entropy();
    let excess = last.as_ref().map_or(0, |code| code.excess.min(entropy / 128));
    if entropy + excess + flattery + OVERHEAD.min(raw / 8) < best {
        let lengths = shape::fit(&histogram.weights());
        let start = out.len();
        out.push(NEW_CODE);
        lengths::write(&lengths, out);
        let cost = histogram.cost(&lengths)?;
        if cost + flattery + 8 * ((out.len() - start) as u64) < best {
            return Some(last.insert(FittedCode::new(lengths, cost.saturating_sub(entropy))));
        }
        out.truncate(start);
    }
    let code = last.as_deref().filter(|_| kept < raw)?;
    out.push(SAME_CODE);
    Some(code)
}
