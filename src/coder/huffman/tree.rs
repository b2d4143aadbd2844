//! Codewords stored by tree node instead of by symbol, which lets vectors code 64 symbols at a time.
//!
//! This is a wavelet tree over a Huffman code, after Marcin Żukowski's PivCo-Huffman. A fork stores one bit
//! for each symbol that passes through it, saying which way the symbol goes, so encoding splits a sequence in
//! two and decoding merges two. A child's count of symbols follows from its parent's bits.
//!
//! Every fork costs a pass over its symbols. So symbols with equally long codewords are gathered into leaves of
//! `2^bits`, which store the last `bits` of each codeword as a packed field and take one pass in all.

use super::lengths::{LEVELS, Lengths, MAX_LENGTH, present};
use crate::coder::{CUT_SHORT, Malformed};
use crate::memory::Scratch;
use crate::simd::Isa;
use crate::simd::bytes::{self, Ahead, LEAD, SLACK, Zeros};

/// The scratch for `count` symbols, at either end: two parts that a node and its children take turns in. Each level
/// of the tree may skip to a cache line's start.
pub(super) fn scratch_size(count: usize) -> usize {
    2 * (LEAD + count + (MAX_LENGTH as usize + 2) * SLACK).next_multiple_of(SLACK)
}

fn parts(scratch: &mut Scratch, count: usize) -> (&mut [u8], &mut [u8]) {
    scratch.get(scratch_size(count)).split_at_mut(scratch_size(count) / 2)
}

/// The most bits in a field.
const MAX_BITS: u32 = 7;
/// The most symbols in a leaf.
const WIDEST: usize = 1 << MAX_BITS;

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
    /// The symbols that have codewords.
    count: usize,
    /// The symbol of each rank, and padding so that any leaf's symbols head a whole table.
    symbols: [u8; 512],
}

impl Tree {
    /// The lengths must be those of a complete code.
    pub(super) fn new(lengths: &Lengths) -> Tree {
        // The symbols of each length, with room for a wide copy from the last.
        let (mut counts, mut by_length) = ([0usize; LEVELS], [0; 256 * LEVELS + WIDEST]);
        for &symbol in present(lengths, &mut [0; 256]) {
            let length = usize::from(lengths[usize::from(symbol)]) % LEVELS;
            by_length[256 * length + counts[length] % 256] = symbol;
            counts[length] += 1;
        }
        // Each leaf as a number that sorts as the leaves stand: its depth, its bits, and where its symbols start.
        let mut leaves = Vec::with_capacity(64);
        for (length, count) in (0..).zip(counts) {
            let mut taken = 0;
            while taken < count as u32 {
                let bits = (count as u32 - taken).ilog2().min(MAX_BITS);
                leaves.push((length - bits) << 24 | bits << 16 | (256 * length + taken));
                taken += 1 << bits;
            }
        }
        leaves.sort_unstable();

        let mut tree = Tree { nodes: Vec::with_capacity(2 * leaves.len()), count: 0, symbols: [0; 512] };
        // The forks that await their right child, with that child's depth.
        let mut open = Vec::with_capacity(MAX_LENGTH.into());
        for leaf in leaves {
            let (depth, bits, start) = ((leaf >> 24) as u8, (leaf >> 16) as u8, leaf as u16);
            let (rank, mut level) = (tree.count, 0);
            if let Some((fork, child_depth)) = open.pop() {
                tree.nodes[fork] = Node::Fork { threshold: rank as u8, right: tree.nodes.len() as u16 };
                level = child_depth;
            }
            for child_depth in level + 1..=depth {
                open.push((tree.nodes.len(), child_depth));
                tree.nodes.push(Node::Fork { threshold: 0, right: 0 });
            }
            tree.nodes.push(Node::Leaf { first: rank as u8, bits });
            // Copying too many is quicker than counting, and the next leaf overwrites them.
            tree.symbols[rank..][..WIDEST].copy_from_slice(&by_length[start.into()..][..WIDEST]);
            tree.count += 1 << bits;
        }
        tree
    }

    /// Appends `symbols`, which must all have codewords.
    pub(super) fn encode(&self, isa: Isa, symbols: &[u8], scratch: &mut Scratch, out: &mut Vec<u8>) {
        let mut table = [0; 256];
        for (rank, &symbol) in self.symbols[..self.count].iter().enumerate() {
            table[usize::from(symbol)] = rank as u8;
        }
        let (ranks, spare) = parts(scratch, symbols.len());
        bytes::translate(isa, symbols, &table, ranks);
        self.encode_node(isa, 0, symbols.len(), ranks, spare, out);
    }

    /// Appends the subtree of `node` for `count` ranks.
    fn encode_node(
        &self,
        isa: Isa,
        mut node: usize,
        mut count: usize,
        ranks: &mut [u8],
        spare: &mut [u8],
        out: &mut Vec<u8>,
    ) {
        while count > 0 {
            match self.nodes[node] {
                Node::Leaf { bits: 0, .. } => break,
                Node::Leaf { first, bits } => {
                    let bits = usize::from(bits);
                    return append_bits(out, count * bits, |room| {
                        bytes::pack(isa, ranks, count, first, bits, room)
                    });
                }
                Node::Fork { threshold, right } => {
                    let lower = self.lone_symbol(node + 1).is_none().then_some(&mut *spare);
                    let ones = append_bits(out, count, |room| {
                        bytes::split(isa, ranks, count, threshold, lower, room)
                    });
                    // The left child's ranks have moved out, and their place is free for its own children.
                    let freed = &mut ranks[ones.next_multiple_of(SLACK)..];
                    self.encode_node(isa, node + 1, count - ones, spare, freed, out);
                    (node, count) = (right.into(), ones);
                }
            }
        }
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
        let (children, spare) = parts(scratch, out.len());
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
    /// That and `spare` start with a [`LEAD`], which is never written, and so may be the end of other symbols.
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
                        self.join(ready, count, spare, &mut place[LEAD..]);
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

/// Appends the bytes that hold `bits` bits, which a kernel that needs slack writes.
fn append_bits<T>(out: &mut Vec<u8>, bits: usize, write: impl FnOnce(&mut [u8]) -> T) -> T {
    let (start, end) = (out.len(), out.len() + bits.div_ceil(8));
    out.resize(end + SLACK, 0);
    let result = write(&mut out[start..]);
    out.truncate(end);
    result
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
