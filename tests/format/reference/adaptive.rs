//! `huffman.md`, "Adaptive form": the model and its code.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

/// The symbol of each codeword, by the codeword's length and value.
type Code = BTreeMap<(usize, u64), u8>;

#[derive(Clone)]
pub struct Model {
    weight: [u32; 256],
    code: Code,
    interval: u32,
    countdown: u32,
}

impl Model {
    pub fn fresh() -> Self {
        Self::with_weights(std::array::from_fn(|symbol| match symbol {
            0x00 | 0x20 => 32,
            0x01 | 0xFF | 0x30..=0x39 | 0x61..=0x7A => 12,
            _ if symbol == 0x0A || (0x21..=0x7E).contains(&symbol) => 4,
            _ => 1,
        }))
    }

    pub fn with_weights(weight: [u32; 256]) -> Self {
        Self { weight, code: build_code(&weight), interval: 32, countdown: 32 }
    }

    /// Takes a codeword off the front of `bits` and gives its symbol, if they start with a whole one.
    pub fn codeword(&self, bits: &mut &[u8]) -> Option<u8> {
        let mut codeword = 0;
        for length in 1..=bits.len() {
            codeword = codeword * 2 + u64::from(bits[length - 1]);
            if let Some(symbol) = self.symbol(length, codeword) {
                *bits = &bits[length..];
                return Some(symbol);
            }
        }
        None
    }

    /// The symbol that has this codeword, if one does.
    pub fn symbol(&self, length: usize, codeword: u64) -> Option<u8> {
        self.code.get(&(length, codeword)).copied()
    }

    pub fn update(&mut self, symbol: u8) {
        self.learn(&[symbol]);
    }

    /// `lz.md`, "Running models". Method 1's update is this with one symbol.
    pub fn learn(&mut self, symbols: &[u8]) {
        for &symbol in symbols {
            self.weight[usize::from(symbol)] += 32;
        }
        self.countdown = self.countdown.saturating_sub(symbols.len() as u32);
        if self.countdown == 0 {
            if self.weight.iter().sum::<u32>() > 262_144 {
                self.weight = self.weight.map(|weight| weight.div_ceil(2));
            }
            self.code = build_code(&self.weight);
            self.interval = (self.interval + self.interval / 2).min(1024);
            self.countdown = self.interval;
        }
    }
}

/// A leaf or a tree, with the symbols under it.
struct Item {
    weight: u32,
    symbols: Vec<usize>,
}

fn build_code(weight: &[u32; 256]) -> Code {
    let mut symbols: Vec<usize> = (0..256).filter(|&s| weight[s] > 0).collect();
    symbols.sort_by_key(|&s| (weight[s], Reverse(s)));
    let mut leaves = symbols.iter().map(|&s| Item { weight: weight[s], symbols: vec![s] }).collect();
    let mut trees = VecDeque::new();

    let mut length = [0; 256];
    for _ in 1..symbols.len() {
        let (a, b) = (take(&mut leaves, &mut trees), take(&mut leaves, &mut trees));
        let node = Item { weight: a.weight + b.weight, symbols: [a.symbols, b.symbols].concat() };
        for &s in &node.symbols {
            length[s] += 1;
        }
        trees.push_back(node);
    }

    symbols.sort_by_key(|&s| (length[s], s));
    let mut code = Code::new();
    let (mut codeword, mut last_length) = (0, 0);
    for s in symbols {
        codeword <<= length[s] - last_length;
        code.insert((length[s], codeword), s as u8);
        codeword += 1;
        last_length = length[s];
    }
    code
}

/// The lighter of the two queues' fronts; on a tie, the leaf.
fn take(leaves: &mut VecDeque<Item>, trees: &mut VecDeque<Item>) -> Item {
    let front = |queue: &VecDeque<Item>| queue.front().map_or(u32::MAX, |item| item.weight);
    let queue = if front(leaves) <= front(trees) { leaves } else { trees };
    queue.pop_front().expect("there is one node fewer than there are leaves")
}
