//! `huffman.md`: the state of method 1, and its blocks.

use super::adaptive::Model;
use super::container::{Block, Method, Parameters};
use super::conventions::{Layout, Reader};
use super::fitted::{Tree, column};
use super::{Failure, require};

pub struct Huffman {
    frame: Parameters,
    layout: Layout,
    /// The segment's content so far. Its length is `position`.
    x: Vec<u8>,
    code: [Option<Tree>; 32],
    model: Vec<Model>,
}

impl Method for Huffman {
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        let position = self.x.len();
        match block {
            Block::Stored(payload) => {
                self.x.extend(payload);
                self.code = Default::default();
            }
            Block::Learnt(payload) => {
                for &byte in payload {
                    let symbol = byte.wrapping_sub(self.layout.base(&self.x));
                    self.next_model().update(symbol);
                    self.x.push(byte);
                }
            }
            Block::Coded(payload) => {
                let input = &mut Reader::payload(payload);
                match input.u8()? {
                    0x00..=0x7F => self.adaptive(payload)?,
                    0x80 => self.fitted(input)?,
                    0x81 => self.run(input)?,
                    0x82..=0xFF => return Err(Failure::Corrupt),
                }
            }
        }
        Ok(self.x[position..].to_vec())
    }
}

impl Huffman {
    pub fn new(frame: Parameters) -> Self {
        let layout = frame.layout.unwrap_or(Layout::PLAIN);
        let model = vec![Model::fresh(); layout.stride];
        Self { frame, layout, x: Vec::new(), code: Default::default(), model }
    }

    /// The model of the next byte's plane.
    fn next_model(&mut self) -> &mut Model {
        &mut self.model[self.x.len() % self.layout.stride]
    }

    fn push_symbol(&mut self, symbol: u8) {
        self.x.push(symbol.wrapping_add(self.layout.base(&self.x)));
    }

    fn run(&mut self, input: &mut Reader) -> Result<(), Failure> {
        let length = input.varint_within(1, self.frame.block_size())?;
        self.x.extend(vec![input.u8()?; length]);
        require(input.rest.is_empty())
    }

    fn fitted(&mut self, input: &mut Reader) -> Result<(), Failure> {
        let length = input.varint_within(1, self.frame.block_size())?;
        let layout = Layout::parse(input.u8()?)?;
        require(self.frame.layout.is_none_or(|fixed| fixed == layout))?;
        let stride = layout.stride;
        if layout != self.layout {
            self.layout = layout;
            self.code = Default::default();
            self.model = vec![Model::fresh(); stride];
        }
        let mut columns = Vec::new();
        for c in 0..stride.min(length) {
            let n = (length - c).div_ceil(stride);
            let code = &mut self.code[(self.x.len() + c) % stride];
            columns.push(column(input, code, n)?);
        }
        for i in 0..length {
            self.push_symbol(columns[i % stride][i / stride]);
        }
        require(input.rest.is_empty())
    }

    fn adaptive(&mut self, payload: &[u8]) -> Result<(), Failure> {
        let bits: Vec<u8> =
            payload.iter().flat_map(|byte| (0..8).rev().map(move |i| byte >> i & 1)).collect();
        let mut rest = &bits[1..];
        let mut length = 0;
        while let Some(symbol) = self.next_model().codeword(&mut rest) {
            self.next_model().update(symbol);
            self.push_symbol(symbol);
            length += 1;
        }
        require(rest.len() < 8 && rest.iter().all(|&bit| bit == 1))?;
        require((1..=self.frame.block_size()).contains(&length))
    }
}
