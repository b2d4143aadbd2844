//! `huffman.md`, "Fitted form": a column, code lengths, the tree and its nodes.

use super::conventions::Reader;
use super::{Failure, require};

/// A column of `n` symbols. `code` is the one that it may use or replace.
pub fn column(input: &mut Reader, code: &mut Option<Tree>, n: usize) -> Result<Vec<u8>, Failure> {
    match input.u8()? {
        0 => Ok(input.bytes(n)?.to_vec()),
        1 => Ok(vec![input.u8()?; n]),
        2 => code.insert(Tree::parse(input)?).read(input, n),
        3 => code.as_ref().ok_or(Failure::Corrupt)?.read(input, n),
        _ => Err(Failure::Corrupt),
    }
}

pub enum Tree {
    Leaf(Leaf),
    Fork { left: Box<Tree>, right: Box<Tree> },
}

pub struct Leaf {
    depth: usize,
    width: usize,
    symbols: Vec<u8>,
}

impl Tree {
    /// Reads code lengths, and builds their tree.
    fn parse(input: &mut Reader) -> Result<Self, Failure> {
        let lengths = code_lengths(input)?;
        let mut leaves = Vec::new();
        for length in 1..=15 {
            let mut list: Vec<u8> = (0..=255).filter(|&s| lengths[usize::from(s)] == length).collect();
            while !list.is_empty() {
                let width = list.len().ilog2().min(7) as usize;
                leaves.push(Leaf {
                    depth: length - width,
                    width,
                    symbols: list.drain(..1 << width).collect(),
                });
            }
        }
        leaves.sort_by_key(|leaf| (leaf.depth, leaf.width, leaf.symbols[0]));
        Ok(Self::subtree(&mut leaves, 0))
    }

    /// Paths rise in the leaves' order, so the leaves fill the tree from left to right.
    fn subtree(leaves: &mut Vec<Leaf>, depth: usize) -> Self {
        if leaves[0].depth == depth {
            return Self::Leaf(leaves.remove(0));
        }
        let left = Box::new(Self::subtree(leaves, depth + 1));
        let right = Box::new(Self::subtree(leaves, depth + 1));
        Self::Fork { left, right }
    }

    fn read(&self, input: &mut Reader, n: usize) -> Result<Vec<u8>, Failure> {
        match self {
            Self::Leaf(leaf) => Ok(fields(input, n, leaf.width)?.iter().map(|&i| leaf.symbols[i]).collect()),
            Self::Fork { left, right } => {
                let bits = fields(input, n, 1)?;
                let ones: usize = bits.iter().sum();
                let mut sides =
                    [left.read(input, n - ones)?.into_iter(), right.read(input, ones)?.into_iter()];
                Ok(bits.iter().filter_map(|&bit| sides[bit].next()).collect())
            }
        }
    }
}

/// A node's `n` fields of `width` bits, lowest bit first.
fn fields(input: &mut Reader, n: usize, width: usize) -> Result<Vec<usize>, Failure> {
    let (fields, padding) = input.fields(&vec![width as u32; n])?;
    require(padding == 0)?;
    Ok(fields.into_iter().map(|field| field as usize).collect())
}

/// Each symbol's length, or 0 if it has no codeword.
fn code_lengths(input: &mut Reader) -> Result<[usize; 256], Failure> {
    let mut string = BitString::new(input);
    let mut lengths = [0; 256];
    let shift = string.bits(2)?;
    let (mut symbol, mut length, mut room) = (0, 8, 32768);
    while room > 0 {
        symbol += string.gamma()? - 1;
        for _ in 0..string.gamma()? {
            let step = (string.zeros()? << shift) + string.bits(shift)?;
            length += if step % 2 == 0 { step / 2 } else { -(step + 1) / 2 };
            require(symbol <= 255 && (1..=15).contains(&length))?;
            room -= 1 << (15 - length);
            require(room >= 0)?;
            lengths[symbol as usize] = length as usize;
            symbol += 1;
        }
    }
    string.align()?;
    Ok(lengths)
}

/// Bits from the highest of each byte.
pub struct BitString<'a, 'b> {
    input: &'a mut Reader<'b>,
    byte: u8,
    /// How many bits of `byte` are still unread.
    left: u8,
}

impl<'a, 'b> BitString<'a, 'b> {
    pub fn new(input: &'a mut Reader<'b>) -> Self {
        Self { input, byte: 0, left: 0 }
    }

    /// Passes the rest of the current byte, which must be one bits, and gives the bytes after it.
    pub fn align(&mut self) -> Result<&mut Reader<'b>, Failure> {
        while self.left > 0 {
            require(self.bits(1)? == 1)?;
        }
        Ok(self.input)
    }

    pub fn bits(&mut self, k: i64) -> Result<i64, Failure> {
        let mut number = 0;
        for _ in 0..k {
            if self.left == 0 {
                (self.byte, self.left) = (self.input.u8()?, 8);
            }
            self.left -= 1;
            number = number * 2 + i64::from(self.byte >> self.left & 1);
        }
        Ok(number)
    }

    pub fn zeros(&mut self) -> Result<i64, Failure> {
        let mut count = 0;
        while self.bits(1)? == 0 {
            count += 1;
        }
        Ok(count)
    }

    fn gamma(&mut self) -> Result<i64, Failure> {
        let z = self.zeros()?;
        // A number of 512 or more could only lead past symbol 255.
        require(z <= 8)?;
        Ok((1 << z) + self.bits(z)?)
    }
}
