//! Writes symbols in [Huffman codes](crate::column::sparse), and decides when to take a common one out.

use crate::coder::cost::{BIT, entropy, sampled_entropy};
use crate::coder::huffman::{FittedCoder, LastCode, is_run};
use crate::coder::prefix::limited_lengths;
use crate::column::sparse::{DEPTH, GAPS, PLAIN, Room, SLICE, SPARSE, SparseCodes, write_gaps};
use crate::memory::Scratch;
use crate::sampling::scattered;
use crate::simd::{Isa, bytes};

/// With more marks than this, a bitmap repays a code.
const FEW_MARKS: usize = 2048;
/// The symbols that a code is fitted to.
const CODE_SAMPLE: usize = 4096;
/// Fewer symbols cannot repay a bitmap's description.
const MIN_PARTED: usize = 64;
/// The groups of eight symbols that tell whether to take one out.
const SAMPLED_GROUPS: usize = 160;

/// Working memory, which serves any number of streams.
pub(super) struct SparseEncoder {
    isa: Isa,
    coder: FittedCoder,
    scratch: [Scratch; DEPTH],
}

impl SparseEncoder {
    pub(super) fn new(isa: Isa) -> SparseEncoder {
        SparseEncoder { isa, coder: FittedCoder::new(isa), scratch: Default::default() }
    }

    /// Appends `symbols`, which is not empty, but not their number.
    pub(super) fn encode(&mut self, symbols: &[u8], codes: &mut SparseCodes, out: &mut Vec<u8>) {
        Nesting { isa: self.isa, coder: &mut self.coder, codes }.encode(0, &mut self.scratch, symbols, out);
    }
}

struct Nesting<'a> {
    isa: Isa,
    coder: &'a mut FittedCoder,
    codes: &'a mut SparseCodes,
}

impl Nesting<'_> {
    fn encode(&mut self, node: usize, scratch: &mut [Scratch], symbols: &[u8], out: &mut Vec<u8>) {
        let common = if scratch.is_empty() { None } else { worth_taking_out(symbols) };
        let (Some(common), [own, deeper @ ..]) = (common, scratch) else {
            out.push(PLAIN);
            for slice in symbols.chunks(SLICE) {
                self.coder.encode(slice, CODE_SAMPLE, &mut self.codes[node], out);
            }
            return;
        };
        let Room { others, bitmap } = Room::new(own, symbols.len());
        others.iter_mut().zip(symbols).for_each(|(other, symbol)| *other = symbol ^ common);
        let count = bytes::split(self.isa, others, symbols.len(), 1, None, bitmap);
        others[..count].iter_mut().for_each(|other| *other ^= common);
        let bitmap = &bitmap[..symbols.len().div_ceil(8)];

        let form = out.len();
        out.extend([SPARSE, common]);
        let start = out.len();
        self.encode(2 * node + 1, deeper, bitmap, out);
        if count <= FEW_MARKS {
            let gaps = write_gaps(bitmap, count);
            if gaps.len() < out.len() - start {
                out[form] = GAPS;
                out.truncate(start);
                out.extend_from_slice(&gaps);
                self.forget(2 * node + 1);
            }
        }
        self.encode(2 * node + 2, deeper, &others[..count], out);
    }

    /// Forgets the codes of a subtree, which may have been made for symbols that were then sent in another way.
    fn forget(&mut self, node: usize) {
        if let Some(code) = self.codes.get_mut(node) {
            *code = LastCode::default();
            (1..=2).for_each(|child| self.forget(2 * node + child));
        }
    }
}

/// The commonest symbol, if a sample says that taking it out gains clearly.
fn worth_taking_out(symbols: &[u8]) -> Option<u8> {
    if symbols.len() < MIN_PARTED || is_run(symbols) {
        return None;
    }
    let groups = symbols.as_chunks::<8>().0;
    let sample = scattered(groups.len(), SAMPLED_GROUPS).map(|at| groups[at]);
    let total = 8 * sample.len() as u32;
    let mut counts = [0u32; 256];
    sample.clone().flatten().for_each(|symbol| counts[usize::from(symbol)] += 1);
    let common = counts.iter().zip(0..).map(|(&count, symbol)| count << 8 | symbol).max()? as u8;
    let most = counts[usize::from(common)];
    // A rarer symbol loses next to nothing to the whole bits of its codeword.
    if most < total / 5 {
        return None;
    }
    let mut patterns = [0u32; 256];
    for eight in sample.clone() {
        patterns[eight.iter().fold(0, |pattern, &symbol| 2 * pattern + usize::from(symbol != common))] += 1;
    }
    let present: Vec<u32> = counts.into_iter().filter(|&count| count > 0).collect();
    let plain = huffman_cost(&present)?;
    let flags = entropy(&[most, total - most]);
    let others = entropy(&present).saturating_sub(flags);

    // The sample's share of a description. In that of a bitmap's code, each value takes some six bits.
    let share = |bits: u64| bits * BIT * sample.len() as u64 / groups.len() as u64;
    let values = patterns.iter().filter(|&&count| count > 0).count() as u64;
    let mut bitmap = flags.min(sampled_entropy(&patterns)) + share(6 * values + 48);
    if (total - most) as usize * groups.len() / sample.len() < FEW_MARKS {
        // As gaps, whose Rice code is a few percent over their entropy.
        bitmap = bitmap.min(flags + flags / 24 + share(48));
    }
    // A bitmap takes both ends another pass, which must pay.
    (others + bitmap + plain / 40 < plain).then_some(common)
}

/// What symbols with these counts take in one code, in [`BIT`]s.
fn huffman_cost(counts: &[u32]) -> Option<u64> {
    // Some symbol that the sample missed will need a codeword too.
    let weights: Vec<u32> = counts.iter().map(|count| 2 * count).chain([1]).collect();
    let lengths = limited_lengths(&weights, 15)?;
    Some(counts.iter().zip(lengths).map(|(count, length)| u64::from(count * length) * BIT).sum())
}
