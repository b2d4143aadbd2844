//! Models that learn by counting.
//!
//! A context's counts are a binary tree over the alphabet that has nodes only above symbols seen in it. Every
//! operation is one walk from the root, and a context of a 16-bit alphabet costs a few hundred bytes at first
//! rather than half a megabyte.

use std::collections::HashMap;
use std::ops::Range;

use super::{Error, MAX_TOTAL, Model, check_alphabet};

/// The node that stands for every subtree in which nothing has been seen.
const UNSEEN: usize = 0;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    /// The points that the symbols below have earned, beyond the one that each starts with.
    earned: u64,
    /// The lower and the upper half of those symbols.
    halves: [usize; 2],
}

/// Predicts each symbol by how often it has come so far.
///
/// Every symbol starts with a weight of 1, which grows by √alphabet, and at least 2, each time that it comes. For
/// small alphabets this is the Krichevsky-Trofimov estimator. Large alphabets are seldom used evenly, so for them
/// it learns faster.
#[derive(Clone, Debug)]
pub struct Counting {
    alphabet: usize,
    step: u64,
    nodes: Vec<Node>,
    root: usize,
}

impl Counting {
    /// A model of up to 2^24 symbols, all equally likely at first.
    pub fn new(alphabet: usize) -> Result<Self, Error> {
        check_alphabet(alphabet)?;
        let step = alphabet.isqrt().max(2) as u64;
        Ok(Self { alphabet, step, nodes: vec![Node::default(); 2], root: 1 })
    }

    fn add_node(&mut self) -> usize {
        self.nodes.push(Node::default());
        self.nodes.len() - 1
    }

    /// Walks to a symbol and returns it with its interval. `is_upper` is given the first symbol and the first
    /// point of each upper half.
    fn find(&self, is_upper: impl Fn(usize, u64) -> bool) -> (usize, Range<u64>) {
        let (mut node, mut symbols, mut start) = (&self.nodes[self.root], 0..self.alphabet, 0);
        while symbols.len() > 1 {
            let middle = symbols.start.midpoint(symbols.end);
            let lower = &self.nodes[node.halves[0]];
            let split = start + lower.earned + (middle - symbols.start) as u64;
            if is_upper(middle, split) {
                (node, symbols.start, start) = (&self.nodes[node.halves[1]], middle, split);
            } else {
                (node, symbols.end) = (lower, middle);
            }
        }
        (symbols.start, start..start + node.earned + 1)
    }
}

impl Model for Counting {
    fn alphabet(&self) -> usize {
        self.alphabet
    }

    fn total(&self) -> u64 {
        self.nodes[self.root].earned + self.alphabet as u64
    }

    fn interval(&self, symbol: usize) -> Range<u64> {
        self.find(|middle, _| symbol >= middle).1
    }

    fn symbol_at(&self, point: u64) -> usize {
        self.find(|_, split| point >= split).0
    }

    fn update(&mut self, symbol: usize) {
        if self.total() + self.step > MAX_TOTAL {
            return;
        }
        let (mut node, mut symbols) = (self.root, 0..self.alphabet);
        self.nodes[node].earned += self.step;
        while symbols.len() > 1 {
            let middle = symbols.start.midpoint(symbols.end);
            let half = usize::from(symbol >= middle);
            symbols = if half == 1 { middle..symbols.end } else { symbols.start..middle };
            if self.nodes[node].halves[half] == UNSEEN {
                self.nodes[node].halves[half] = self.add_node();
            }
            node = self.nodes[node].halves[half];
            self.nodes[node].earned += self.step;
        }
    }

    fn is_trusted(&self) -> bool {
        true
    }
}

/// Predicts each symbol by how often it has followed the same `order` symbols: one [`Counting`] a context.
///
/// Memory grows with the number of different pairs of context and symbol that have come.
#[derive(Clone, Debug)]
pub struct Markov {
    /// Holds the trees of all contexts. Its root is that of the present one.
    counts: Counting,
    roots: HashMap<u64, usize>,
    /// The last `order` symbols, as digits in base `alphabet`.
    context: u64,
    contexts: u128,
}

impl Markov {
    /// A model of up to 2^24 symbols and 2^64 contexts: order 8 for bytes, or 4 for 16-bit tokens.
    #[inline]
    pub fn new(alphabet: usize, order: u32) -> Result<Self, Error> {
        let counts = Counting::new(alphabet)?;
        let contexts = (alphabet as u128).checked_pow(order).filter(|&contexts| contexts <= 1 << 64);
        let contexts = contexts.ok_or(Error::Order { order })?;
        Ok(Self { roots: HashMap::from([(0, counts.root)]), counts, context: 0, contexts })
    }
}

impl Model for Markov {
    #[inline]
    fn alphabet(&self) -> usize {
        self.counts.alphabet
    }

    #[inline]
    fn total(&self) -> u64 {
        self.counts.total()
    }

    #[inline]
    fn interval(&self, symbol: usize) -> Range<u64> {
        self.counts.interval(symbol)
    }

    #[inline]
    fn symbol_at(&self, point: u64) -> usize {
        self.counts.symbol_at(point)
    }

    #[inline]
    fn update(&mut self, symbol: usize) {
        self.counts.update(symbol);
        let longer = u128::from(self.context) * self.counts.alphabet as u128 + symbol as u128;
        self.context = (longer % self.contexts) as u64;
        self.counts.root = *self.roots.entry(self.context).or_insert_with(|| self.counts.add_node());
    }

    #[inline]
    fn is_trusted(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counting_stops_at_the_largest_total() {
        let mut model = Counting { step: MAX_TOTAL / 2 - 1, ..Counting::new(2).unwrap() };
        (0..3).for_each(|_| model.update(1));
        assert_eq!((model.total(), model.interval(1)), (MAX_TOTAL, 1..MAX_TOTAL));
    }
}
