//! Codewords stored by tree node instead of by symbol, which lets vectors code 64 symbols at a time.
//!
//! This is a wavelet tree over a Huffman code, after Marcin Żukowski's PivCo-Huffman. A fork stores one bit
//! for each symbol that passes through it, saying which way the symbol goes, so encoding splits a sequence in
//! two and decoding merges two. A child's count of symbols follows from its parent's bits.
//!
//! Every fork costs a pass over its symbols. So symbols with equally long codewords are gathered into leaves of
//! `2^bits`, which store the last `bits` of each codeword as a packed field and take one pass in all.

use super::lengths::{Lengths, MAX_LENGTH, present};
use crate::coder::{CUT_SHORT, Malformed};
use crate::memory::Scratch;
use crate::simd::Isa;
use crate::simd::bytes::{self, Ahead, SLACK, Zeros};

/// What decoding needs behind its buffers: each level of the tree may skip to a cache line's start.
const DECODE_SLACK: usize = (MAX_LENGTH as usize + 2) * SLACK;

/// What encoding `count` symbols needs: nine parts.
///
/// The bits fit in two, and the nodes' padding in the extra bytes. One holds the ranks. There are fewer than 64
/// leaves, the shallowest leftmost, so no path turns left over six times; each turn takes a part.
pub(super) fn encoding_scratch(count: usize) -> usize {
    9 * (count + 256).next_multiple_of(SLACK)
}

/// The most bits in a field.
const MAX_BITS: u32 = 7;

/// Symbols are ranked from the leftmost leaf to the rightmost, so each node covers a range of ranks.
#[derive(Clone, Copy)]
enum Node {
    /// The left child is the next node. Ranks from `threshold` on go to the node `right`.
    Fork {
        threshold: u8,
        right: u16,
    },
    Leaf {
        first: u8,
        bits: u8,
    },
}

/// A complete prefix code over two or more byte values.
pub(super) struct Tree {
    /// In preorder.
    nodes: Vec<Node>,
    ranks: [u8; 256],
    /// The symbol of each rank, and padding so that any leaf's symbols head a whole table.
    symbols: [u8; 512],
}

/// A leaf before it has a place. The order of the fields is the order of the leaves in the tree.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    depth: u8,
    bits: u8,
    /// Where its symbols start among all, sorted by length.
    start: usize,
}

impl Tree {
    /// The lengths must be those of a complete code.
    pub(super) fn new(lengths: &Lengths) -> Tree {
        let mut counts = [0; MAX_LENGTH as usize + 1];
        let mut by_length = [[0; 256]; MAX_LENGTH as usize + 1];
        for &symbol in present(lengths, &mut [0; 256]) {
            let length = usize::from(lengths[usize::from(symbol)]);
            by_length[length][counts[length]] = symbol;
            counts[length] += 1;
        }
        let mut groups = Vec::with_capacity(64);
        for (length, &count) in counts.iter().enumerate() {
            let mut taken = 0;
            while taken < count {
                let bits = (count - taken).ilog2().min(MAX_BITS) as u8;
                groups.push(Group { depth: length as u8 - bits, bits, start: 256 * length + taken });
                taken += 1 << bits;
            }
        }
        groups.sort_unstable();

        let mut tree =
            Tree { nodes: Vec::with_capacity(2 * groups.len()), ranks: [0; 256], symbols: [0; 512] };
        // The forks that await their right child, with that child's depth.
        let mut open = Vec::with_capacity(MAX_LENGTH.into());
        let mut rank = 0;
        for Group { depth, bits, start } in groups {
            let mut level = 0;
            if let Some((fork, child_depth)) = open.pop() {
                tree.nodes[fork] = Node::Fork { threshold: rank as u8, right: tree.nodes.len() as u16 };
                level = child_depth;
            }
            for child_depth in level + 1..=depth {
                open.push((tree.nodes.len(), child_depth));
                tree.nodes.push(Node::Fork { threshold: 0, right: 0 });
            }
            tree.nodes.push(Node::Leaf { first: rank as u8, bits });
            for &symbol in &by_length.as_flattened()[start..][..1 << bits] {
                tree.ranks[usize::from(symbol)] = rank as u8;
                tree.symbols[rank] = symbol;
                rank += 1;
            }
        }
        tree
    }

    /// Appends `symbols`, which must all have codewords.
    pub(super) fn encode(&self, isa: Isa, symbols: &[u8], scratch: &mut Scratch, out: &mut Vec<u8>) {
        let size = encoding_scratch(symbols.len());
        let part = size / 9;
        let (staged, rest) = scratch.get(size).split_at_mut(2 * part);
        let (ranks, spare) = rest.split_at_mut(part);
        bytes::translate(isa, symbols, &self.ranks, ranks);
        let written = self.encode_node(isa, 0, symbols.len(), ranks, spare, staged);
        out.extend_from_slice(&staged[..written]);
    }

    /// Writes the subtree of `node` for `count` ranks and returns its size.
    fn encode_node(
        &self,
        isa: Isa,
        mut node: usize,
        mut count: usize,
        ranks: &mut [u8],
        spare: &mut [u8],
        out: &mut [u8],
    ) -> usize {
        let mut written = 0;
        while count > 0 {
            match self.nodes[node] {
                Node::Leaf { bits: 0, .. } => break,
                Node::Leaf { first, bits } => {
                    bytes::pack(isa, ranks, count, first, bits.into(), &mut out[written..]);
                    return written + (count * usize::from(bits)).div_ceil(8);
                }
                Node::Fork { threshold, right } => {
                    let lower = self.lone_symbol(node + 1).is_none().then_some(&mut *spare);
                    let ones = bytes::split(isa, ranks, count, threshold, lower, &mut out[written..]);
                    written += count.div_ceil(8);
                    let (left, spare) = spare.split_at_mut((count - ones).next_multiple_of(SLACK));
                    written +=
                        self.encode_node(isa, node + 1, count - ones, left, spare, &mut out[written..]);
                    (node, count) = (right.into(), ones);
                }
            }
        }
        written
    }

    /// Fills `out` with symbols from the front of `input`, and fetches some of `ahead` meanwhile.
    pub(super) fn decode(
        &self,
        isa: Isa,
        input: &mut &[u8],
        scratch: &mut Scratch,
        out: &mut [u8],
        ahead: &mut Ahead,
    ) -> Result<(), Malformed> {
        let part = (out.len() + DECODE_SLACK).next_multiple_of(SLACK);
        let (children, spare) = scratch.get(2 * part).split_at_mut(part);
        let mut walk = Walk { tree: self, isa, input, ahead };
        let root = walk.children(0, out.len(), children, spare)?;
        walk.join(root, out.len(), children, out);
        Ok(())
    }

    fn lone_symbol(&self, node: usize) -> Option<u8> {
        match self.nodes[node] {
            Node::Leaf { first, bits: 0 } => Some(self.symbols[usize::from(first)]),
            _ => None,
        }
    }
}

/// The decoding of one slice, in preorder.
struct Walk<'a, 'b> {
    tree: &'a Tree,
    isa: Isa,
    input: &'a mut &'b [u8],
    ahead: &'a mut Ahead,
}

/// A node whose bits have been found and whose children are decoded. Kernels are given all the input from those
/// bits on, which spares them a slow last line.
enum Ready<'a> {
    Lone(u8),
    Fields { packed: &'a [u8], first: u8, bits: u8 },
    Fork { bitmap: &'a [u8], lone: Option<u8>, second: usize },
}

impl<'b> Walk<'_, 'b> {
    /// Reads the subtree of `node` for `count` symbols, and decodes its children side by side into `children`.
    fn children(
        &mut self,
        node: usize,
        count: usize,
        children: &mut [u8],
        spare: &mut [u8],
    ) -> Result<Ready<'b>, Malformed> {
        let rest = *self.input;
        match self.tree.nodes[node] {
            Node::Leaf { first, bits: 0 } => Ok(Ready::Lone(self.tree.symbols[usize::from(first)])),
            Node::Leaf { first, bits } => {
                skip_bits(self.input, count * usize::from(bits))?;
                Ok(Ready::Fields { packed: rest, first, bits })
            }
            Node::Fork { right, .. } => {
                skip_bits(self.input, count)?;
                let ones = bytes::count_ones(self.isa, rest, count);
                let lone = self.tree.lone_symbol(node + 1);
                let zeros = if lone.is_some() { 0 } else { count - ones };
                let second = zeros.next_multiple_of(SLACK);
                for (child, count, at) in [(node + 1, zeros, 0), (right.into(), ones, second)] {
                    if count > 0 {
                        // Until a child is written, its place is free for its grandchildren.
                        let place = &mut children[at..];
                        let ready = self.children(child, count, spare, place)?;
                        self.join(ready, count, spare, place);
                    }
                }
                Ok(Ready::Fork { bitmap: rest, lone, second })
            }
        }
    }

    /// Writes the `count` symbols of a node.
    fn join(&mut self, node: Ready, count: usize, children: &[u8], out: &mut [u8]) {
        let ahead = self.ahead.take(count);
        match node {
            Ready::Lone(symbol) => out[..count].fill(symbol),
            Ready::Fields { packed, first, bits } => {
                let table = self.tree.symbols[first.into()..].first_chunk().expect("the symbols are padded");
                bytes::unpack(self.isa, packed, count, bits.into(), table, out, ahead);
            }
            Ready::Fork { bitmap, lone, second } => {
                let zeros = lone.map_or(Zeros::Bytes(children), Zeros::Constant);
                bytes::merge(self.isa, bitmap, count, zeros, &children[second..], out, ahead);
            }
        }
    }
}

/// Skips the bytes that hold `bits` bits and zeros after them.
fn skip_bits(input: &mut &[u8], bits: usize) -> Result<(), Malformed> {
    let last = *input.split_off(..bits.div_ceil(8)).and_then(<[u8]>::last).ok_or(CUT_SHORT)?;
    match last >> ((bits - 1) % 8) {
        0 | 1 => Ok(()),
        _ => Err(Malformed("the padding after a node of a Huffman tree is not zero")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::coder::prefix::limited_lengths;
    use crate::samples::Rng;

    #[test]
    fn any_code_takes_a_run_of_any_one_of_its_values() {
        let (mut random, mut scratch) = (Rng(5), Scratch::default());
        for _ in 0..10 {
            let weights: Vec<u64> = (0..256).map(|_| 1 << random.below(14)).collect();
            let fitted = limited_lengths(&weights, MAX_LENGTH.into()).unwrap();
            let tree = Tree::new(&std::array::from_fn(|value| fitted[value] as u8));
            for value in 0..=255 {
                let (run, mut bits, mut out) = ([value; 3000], Vec::new(), [0; 3000]);
                tree.encode(Isa::best(), &run, &mut scratch, &mut bits);
                assert_eq!(bits.len() as u32, fitted[usize::from(value)] * 3000 / 8);
                let mut ahead = Ahead::new(&out);
                tree.decode(Isa::best(), &mut &bits[..], &mut scratch, &mut out, &mut ahead).unwrap();
                assert!(out == run);
            }
        }
    }
}
