//! `lz.md`: a stream's state, how its symbols are read, and its running model.

use super::Failure;
use super::adaptive::Model;
use super::fitted::{BitString, Tree, column};

/// The most symbols that a model learns from one block.
const MOST_PENDING: usize = 1024;

#[derive(Clone, Copy)]
pub enum Kind {
    Tokens,
    Runs,
    Lengths,
    Classes,
    Literals,
    Differences,
}

impl Kind {
    pub const ALL: [Self; 6] =
        [Self::Tokens, Self::Runs, Self::Lengths, Self::Classes, Self::Literals, Self::Differences];

    fn fresh_weight(self, s: u32) -> u32 {
        match self {
            Self::Tokens if s < 128 => 1,
            Self::Tokens => {
                let a = [2, 1, 1, 3][(s >> 5 & 3) as usize];
                let b = match (s & 31) + 2 {
                    2 => 1,
                    33 => 4,
                    length => 1 + (24 >> ((length - 3) / 2).min(5)),
                };
                a * b
            }
            Self::Runs if s < 3 => 0,
            Self::Runs => 1 + (128 >> ((s - 3) / 3).min(8)),
            Self::Lengths if s < 33 => 0,
            Self::Lengths => 1 + (8 >> (s / 32).min(4)),
            Self::Classes => match s {
                0 => 0,
                24..=71 => 8,
                1..=23 | 72..=95 => 4,
                _ => 1,
            },
            Self::Literals => match s as u8 {
                b' ' | b'e' => 64,
                0x00 | b't' | b'a' | b'o' | b'i' | b'n' | b's' | b'r' => 40,
                b'0'..=b'9' | b'a'..=b'z' => 16,
                0x0A | b'"' | b',' | b'-' | b'.' | b'/' | b':' => 12,
                0x01 | 0xFF | 0x21..=0x7E => 4,
                _ => 1,
            },
            Self::Differences => 1 + (64 >> s.min(256 - s).min(7)),
        }
    }
}

pub struct Stream {
    pub code: Option<Tree>,
    model: Model,
    pending: Vec<u8>,
}

impl Stream {
    pub fn fresh(kind: Kind) -> Self {
        let model = Model::with_weights(std::array::from_fn(|s| kind.fresh_weight(s as u32)));
        Self { code: None, model, pending: Vec::new() }
    }

    pub fn learn_pending(&mut self) {
        self.model.learn(&std::mem::take(&mut self.pending));
    }

    /// Appends all of `symbols` to `pending` if they fit, and else none.
    pub fn offer(&mut self, symbols: &[u8]) {
        if self.pending.len() + symbols.len() <= MOST_PENDING {
            self.pending.extend(symbols);
        }
    }

    pub fn symbols(&mut self, string: &mut BitString, n: usize) -> Result<Vec<u8>, Failure> {
        let symbols = if n >= 64 && string.bits(1)? == 1 {
            column(string.align()?, &mut self.code, n)?
        } else {
            if n >= 64 {
                self.code = None;
            }
            (0..n).map(|_| self.codeword(string)).collect::<Result<_, _>>()?
        };
        self.offer(&symbols);
        Ok(symbols)
    }

    /// The code is complete, so this ends within 31 bits.
    fn codeword(&self, string: &mut BitString) -> Result<u8, Failure> {
        let (mut length, mut codeword) = (0, 0);
        loop {
            (length, codeword) = (length + 1, codeword * 2 + string.bits(1)? as u64);
            if let Some(symbol) = self.model.symbol(length, codeword) {
                return Ok(symbol);
            }
        }
    }
}
