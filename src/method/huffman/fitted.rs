//! The form for bulk data: each byte plane of a block gets a code fitted to it, or keeps its last one.

use super::histogram::Histogram;
use super::lengths::{self, Lengths};
use super::tree::{Scratch, Tree};
use super::{CUT_SHORT, History, shape, take_byte};
use crate::method::{BlockError, Layout};
use crate::simd::Isa;
use crate::simd::bytes::{Ahead, planes};

// How a plane is stored.
const RAW: u8 = 0;
const RUN: u8 = 1;
const NEW_CODE: u8 = 2;
const SAME_CODE: u8 = 3;

struct Code {
    lengths: Lengths,
    tree: Tree,
    /// The encoder's note of how many bits above the entropy the code spent on the plane it was fitted to.
    excess: u64,
}

impl Code {
    fn new(lengths: Lengths, excess: u64) -> Box<Code> {
        Box::new(Code { tree: Tree::new(&lengths), lengths, excess })
    }
}

/// The last code of each plane, and working memory.
pub(super) struct Fitted {
    coder: PlaneCoder,
    planes: Scratch,
    differences: Scratch,
}

struct PlaneCoder {
    isa: Isa,
    codes: [Option<Box<Code>>; Layout::MAX_STRIDE as usize],
    scratch: Scratch,
}

impl Fitted {
    pub(super) fn new(isa: Isa) -> Fitted {
        let coder = PlaneCoder { isa, codes: Default::default(), scratch: Scratch::default() };
        Fitted { coder, planes: Scratch::default(), differences: Scratch::default() }
    }

    pub(super) fn forget_codes(&mut self) {
        self.coder.codes = Default::default();
    }

    /// Appends the planes of `block`.
    pub(super) fn encode(&mut self, block: &[u8], layout: Layout, history: &History, out: &mut Vec<u8>) {
        let stride = usize::from(layout.stride);
        let block = if layout.delta {
            let differences = self.differences.get(block.len());
            layout.difference(block, differences);
            for (byte, earlier) in differences.iter_mut().zip(history.last_record(stride)) {
                *byte = byte.wrapping_sub(*earlier);
            }
            differences
        } else {
            block
        };
        if stride == 1 {
            return self.coder.encode(0, 1, block, out);
        }
        let (pitch, size) = planes::geometry(block.len(), stride);
        let buffer = self.planes.get(size);
        planes::separate(self.coder.isa, block, stride, buffer);
        for (column, plane) in buffer.chunks(pitch).take(stride.min(block.len())).enumerate() {
            let count = (block.len() - column).div_ceil(stride);
            self.coder.encode(history.plane(column, stride), stride, &plane[..count], out);
        }
    }

    /// Takes the planes that fill `out` from the front of `input`.
    pub(super) fn decode(
        &mut self,
        input: &mut &[u8],
        layout: Layout,
        history: &History,
        out: &mut [u8],
    ) -> Result<(), BlockError> {
        let (length, stride, isa) = (out.len(), usize::from(layout.stride), self.coder.isa);
        let mut ahead = Ahead::new(out);
        let mut decode_plane = |column: usize, plane: &mut [u8]| {
            let plane = &mut plane[..(length - column).div_ceil(stride)];
            self.coder.decode(history.plane(column, stride), input, plane, &mut ahead)?;
            if layout.delta {
                planes::running_sum(isa, plane, history.last_record(stride)[column]);
            }
            Ok(())
        };
        if stride == 1 {
            return decode_plane(0, out);
        }
        let (pitch, size) = planes::geometry(length, stride);
        let buffer = self.planes.get(size);
        for column in 0..stride.min(length) {
            decode_plane(column, &mut buffer[column * pitch..])?;
        }
        planes::interleave(isa, buffer, stride, out);
        Ok(())
    }
}

impl PlaneCoder {
    fn encode(&mut self, index: usize, planes: usize, plane: &[u8], out: &mut Vec<u8>) {
        if super::is_run(plane) {
            return out.extend([RUN, plane[0]]);
        }
        match choose_code(&Histogram::new(self.isa, plane, planes), &mut self.codes[index], out) {
            Some(code) => code.tree.encode(self.isa, plane, &mut self.scratch, out),
            None => {
                out.push(RAW);
                out.extend_from_slice(plane);
            }
        }
    }

    fn decode(
        &mut self,
        index: usize,
        input: &mut &[u8],
        out: &mut [u8],
        ahead: &mut Ahead,
    ) -> Result<(), BlockError> {
        let code = &mut self.codes[index];
        match take_byte(input)? {
            RAW => out.copy_from_slice(input.split_off(..out.len()).ok_or(CUT_SHORT)?),
            RUN => out.fill(take_byte(input)?),
            mode @ (NEW_CODE | SAME_CODE) => {
                if mode == NEW_CODE {
                    let lengths =
                        lengths::read(input).ok_or(BlockError::Malformed("invalid Huffman code lengths"))?;
                    *code = Some(Code::new(lengths, 0));
                }
                let code = code
                    .as_ref()
                    .ok_or(BlockError::Malformed("reuse of a Huffman code that was not sent"))?;
                code.tree.decode(self.isa, input, &mut self.scratch, out, ahead)?;
            }
            _ => return Err(BlockError::Malformed("an unknown kind of byte plane")),
        }
        Ok(())
    }
}

/// Announces the cheaper of the `last` code and a new one, or nothing if the plane is best left raw.
fn choose_code<'a>(
    histogram: &Histogram,
    last: &'a mut Option<Box<Code>>,
    out: &mut Vec<u8>,
) -> Option<&'a Code> {
    /// About what a description and the nodes' padding take, in bits.
    const OVERHEAD: u64 = 400;
    // A raw plane is several times faster both ways, which is worth a five-hundredth of its size.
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
            return Some(last.insert(Code::new(lengths, cost.saturating_sub(entropy))));
        }
        out.truncate(start);
    }
    let code = last.as_deref().filter(|_| kept < raw)?;
    out.push(SAME_CODE);
    Some(code)
}
