//! `numbers.md`: the conventions of method 12, its blocks and spans, and planes.

use super::columns::columns;
use super::container::{Block, Method, Parameters};
use super::conventions::Reader;
use super::fitted::{Tree, column as slice};
use super::lz::Lz;
use super::{Failure, require};

const FALLBACK: Parameters = Parameters { method: 11, memory_log: 20, layout: None };
const PIECE: usize = 98_304;

pub fn part<'a>(input: &mut Reader<'a>) -> Result<&'a [u8], Failure> {
    let length = input.varint_within(0, input.rest.len())?;
    input.bytes(length)
}

/// `W`, the bits of a word. A word is kept in the low bits of a `u64`, and the others are zero.
#[derive(Clone, Copy)]
pub struct Word(pub u32);

impl Word {
    /// `x` modulo 2^`W`.
    pub fn cut(self, x: u64) -> u64 {
        x & (u64::MAX >> (64 - self.0))
    }

    pub fn top(self) -> u64 {
        1 << (self.0 - 1)
    }

    pub fn signed(self, x: u64) -> i64 {
        (x << (64 - self.0)) as i64 >> (64 - self.0)
    }

    pub fn read(self, input: &mut Reader) -> Result<u64, Failure> {
        let v = input.varint()?;
        require(v == self.cut(v))?;
        Ok(if v % 2 == 0 { v / 2 } else { self.cut(!(v / 2)) })
    }

    /// Reads a varint that must be below `W`.
    pub fn read_bit_count(self, input: &mut Reader) -> Result<u32, Failure> {
        Ok(input.varint_within(0, self.0 as usize - 1)? as u32)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Class {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub struct Type {
    pub width: usize,
    pub class: Class,
    pub big_endian: bool,
}

impl Type {
    fn parse(byte: u8) -> Result<Self, Failure> {
        let width = usize::from(byte & 7) + 1;
        require(matches!(width, 1..=4 | 8))?;
        let class = match byte >> 3 & 3 {
            0 => Class::Unsigned,
            1 => Class::Signed,
            2 => Class::Float,
            _ => return Err(Failure::Corrupt),
        };
        Ok(Self { width, class, big_endian: byte & 0x20 != 0 })
    }
}

pub struct Numbers {
    fallback: Lz,
}

impl Method for Numbers {
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        match block {
            Block::Learnt(payload) if payload.len() <= FALLBACK.block_size() => self.fallback.block(block),
            Block::Stored(payload) | Block::Learnt(payload) => {
                *self = Self::new();
                Ok(payload.to_vec())
            }
            Block::Coded(payload) => {
                let input = &mut Reader::payload(payload);
                let length = input.varint_within(1, 1 << 20)?;
                let mut content = Vec::new();
                while content.len() < length {
                    let left = length - content.len();
                    let bytes = self.span(input, left)?;
                    require(!bytes.is_empty())?;
                    require(bytes.len() <= left)?;
                    content.extend(bytes);
                }
                require(input.rest.is_empty())?;
                Ok(content)
            }
        }
    }
}

impl Numbers {
    pub fn new() -> Self {
        Self { fallback: Lz::new(FALLBACK) }
    }

    fn span(&mut self, input: &mut Reader, left: usize) -> Result<Vec<u8>, Failure> {
        match input.u8()? {
            first @ 0..=3 => {
                let part = part(input)?;
                require(first == 2 || part.len() <= FALLBACK.block_size())?;
                match first {
                    0 => Ok(part.to_vec()),
                    1 => self.fallback.block(Block::Stored(part)),
                    2 => self.fallback.block(Block::Coded(part)),
                    _ => self.fallback.block(Block::Learnt(part)),
                }
            }
            first => columns_or_planes(first, input, left),
        }
    }
}

/// A span with this `first` byte, which may give `left` bytes at most.
pub fn columns_or_planes(first: u8, input: &mut Reader, left: usize) -> Result<Vec<u8>, Failure> {
    match first {
        0x80..=0xBF => columns(input, Type::parse(first)?, left),
        0xC0..=0xFF => planes(input, Type::parse(first)?, left),
        _ => Err(Failure::Corrupt),
    }
}

fn planes(input: &mut Reader, of: Type, left: usize) -> Result<Vec<u8>, Failure> {
    let width = of.width;
    let count = input.varint_within(1, left / width)?;
    let raw = input.u8()?;
    let mut slots: [Option<Tree>; 8] = Default::default();
    let mut content = vec![0; count * width];
    for piece in content.chunks_mut(PIECE) {
        let n = piece.len() / width;
        for (p, slot) in slots[..width].iter_mut().enumerate() {
            let plane = if raw >> p & 1 == 1 { input.bytes(n)?.to_vec() } else { slice(input, slot, n)? };
            piece.chunks_mut(width).zip(plane).for_each(|(value, byte)| value[p] = byte);
        }
    }
    if of.class == Class::Float && !of.big_endian && matches!(width, 2 | 4) {
        for value in content.chunks_mut(width) {
            let before = value.to_vec();
            for (p, byte) in value.iter_mut().enumerate() {
                *byte = before[p] >> 1 | before[(p + 1) % width] << 7;
            }
        }
    }
    Ok(content)
}
