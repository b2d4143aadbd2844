//! `auto.md`: the blocks and spans of methods 13 to 19, and machine code.

use super::container::{Block, Method, Parameters};
use super::conventions::Reader;
use super::lz::Lz;
use super::numbers::{columns_or_planes, part};
use super::payload::{Segment, calls_filter};
use super::records::Records;
use super::{Failure, require};

pub struct Auto {
    method: u8,
    rest: Rest,
    records: Records,
}

pub struct Rest {
    block_size: usize,
    decoder: Decoder,
}

enum Decoder {
    Lz(Box<Lz>),
    Mixing(Box<Segment>),
}

impl Rest {
    fn new(method: u8) -> Self {
        let parameters = Parameters {
            method: if method <= 15 { 11 } else { method - 10 },
            memory_log: method + 9,
            layout: None,
        };
        let decoder = match parameters.method {
            11 => Decoder::Lz(Box::new(Lz::new(parameters))),
            _ => Decoder::Mixing(Box::new(Segment::new(parameters))),
        };
        Self { block_size: parameters.block_size(), decoder }
    }

    fn mark(&self) -> &'static [u8] {
        match self.decoder {
            Decoder::Lz(_) => &[0, 0],
            Decoder::Mixing(_) => &[0xFF],
        }
    }

    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        match &mut self.decoder {
            Decoder::Lz(lz) => lz.block(block),
            Decoder::Mixing(mixing) => mixing.block(block),
        }
    }

    fn pass(&mut self, bytes: Vec<u8>) -> Result<Vec<u8>, Failure> {
        match &mut self.decoder {
            Decoder::Lz(lz) => lz.x.extend(&bytes),
            Decoder::Mixing(mixing) => _ = mixing.block(Block::Stored(&bytes))?,
        }
        Ok(bytes)
    }

    fn span(&mut self, first: u8, input: &mut Reader) -> Result<Vec<u8>, Failure> {
        let part = part(input)?;
        require(!part.is_empty())?;
        let bytes = self.block(match first {
            1 => Block::Stored(part),
            2 => Block::Coded(part),
            3 => Block::Learnt(part),
            _ => return Err(Failure::Corrupt),
        })?;
        require(bytes.len() <= self.block_size)?;
        Ok(bytes)
    }

    pub fn text(&mut self, input: &mut Reader, n: usize) -> Result<Vec<u8>, Failure> {
        let mut text = Vec::new();
        while text.len() < n {
            text.extend(self.span(input.u8()?, input)?);
        }
        require(text.len() == n)?;
        Ok(text)
    }
}

impl Method for Auto {
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        match block {
            Block::Stored(payload) => {
                for block in payload.chunks(self.rest.block_size) {
                    self.rest.block(Block::Stored(block))?;
                }
                Ok(payload.to_vec())
            }
            Block::Learnt(payload) if payload.len() <= 2048 => self.rest.block(block),
            Block::Learnt(payload) => {
                *self = Self::new(self.method);
                Ok(payload.to_vec())
            }
            Block::Coded(payload) => match payload.strip_prefix(self.rest.mark()) {
                Some(spans) => self.spans(&mut Reader::payload(spans)),
                None => {
                    let content = self.rest.block(block)?;
                    require(content.len() <= 2048)?;
                    Ok(content)
                }
            },
        }
    }
}

impl Auto {
    pub fn new(method: u8) -> Self {
        Self { method, rest: Rest::new(method), records: Records::fresh() }
    }

    fn spans(&mut self, input: &mut Reader) -> Result<Vec<u8>, Failure> {
        let length = input.varint_within(1, 1 << 20)?;
        let mut content = Vec::new();
        while content.len() < length {
            let left = length - content.len();
            let bytes = self.span(input, left)?;
            require((1..=left).contains(&bytes.len()))?;
            content.extend(bytes);
        }
        require(input.rest.is_empty())?;
        Ok(content)
    }

    fn span(&mut self, input: &mut Reader, left: usize) -> Result<Vec<u8>, Failure> {
        match input.u8()? {
            0 => {
                let part = part(input)?;
                require(part.len() <= 1 << 16)?;
                self.rest.pass(part.to_vec())
            }
            first @ 1..=3 => self.rest.span(first, input),
            4 => self.records.span(input, &mut self.rest, left),
            5 => {
                self.records = Records::fresh();
                self.records.span(input, &mut self.rest, left)
            }
            first @ (6 | 7) => {
                let length = input.varint_within(1, left)?;
                let address = input.varint_within(0, u32::MAX as usize)?;
                let mut b = self.rest.text(input, length)?;
                if first == 6 {
                    calls_filter(&mut b, address);
                } else {
                    arm_filter(&mut b, address as u32);
                }
                Ok(b)
            }
            first => self.rest.pass(columns_or_planes(first, input, left)?),
        }
    }
}

fn arm_filter(b: &mut [u8], address: u32) {
    let extend = |x: u32| if x >> 17 & 1 == 1 { x & 0x3_FFFF | 0x1C_0000 } else { x & 0x3_FFFF };
    for i in 0..b.len().saturating_sub(3) {
        let here = address.wrapping_add(i as u32);
        if !here.is_multiple_of(4) {
            continue;
        }
        let mut w = u32::from_le_bytes([b[i], b[i + 1], b[i + 2], b[i + 3]]);
        let page = (w >> 5 & 0x7_FFFF) * 4 + (w >> 29 & 3);
        if w >> 26 == 0x25 {
            w = (0x25 << 26) + w.wrapping_sub(here / 4) % (1 << 26);
        } else if w & 0x9F00_0000 == 0x9000_0000 && extend(page) == page {
            let page = extend(page.wrapping_sub(here / 4096));
            w = w & 0x9F00_001F | (page / 4) << 5 | (page % 4) << 29;
        }
        b[i..i + 4].copy_from_slice(&w.to_le_bytes());
    }
}
