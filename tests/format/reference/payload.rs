//! `arithmetic.md`, "The payload": what methods 2 to 10 share.

use super::arithmetic::Arithmetic;
use super::container::{Block, Method, Parameters};
use super::conventions::{Layout, Reader};
use super::mixing::Mixing;
use super::range::{NibbleModel, RangeDecoder};
use super::{Failure, require};

/// The most symbols in a short block.
pub const SHORT: usize = 4096;

/// Where a lane ends.
#[derive(Clone, Copy)]
pub enum Extent {
    Length(usize),
    /// With the `count`-th symbol that equals `last_byte`.
    ByContent {
        last_byte: u8,
        count: usize,
    },
}

/// A lane as the payload sees it: where its symbols come from, and where they go.
pub struct Coder<'a> {
    pub decoder: RangeDecoder<'a>,
    /// All the symbols, if the block is learnt.
    learnt: Option<&'a [u8]>,
    /// What is still to come.
    pub extent: Extent,
    pub symbols: Vec<u8>,
}

impl Coder<'_> {
    /// The lane's symbol `i`, if it is known without decoding.
    pub fn known(&self, i: usize) -> Option<u8> {
        self.learnt.map(|symbols| symbols[i])
    }

    pub fn known_next(&self) -> Option<u8> {
        self.known(self.symbols.len())
    }

    pub fn has_symbols_left(&self) -> bool {
        !matches!(self.extent, Extent::Length(0) | Extent::ByContent { count: 0, .. })
    }

    pub fn output(&mut self, symbol: u8) -> Result<(), Failure> {
        self.symbols.push(symbol);
        match &mut self.extent {
            Extent::Length(left) => *left -= 1,
            Extent::ByContent { last_byte, count } => {
                *count -= usize::from(symbol == *last_byte);
                require(self.symbols.len() <= SHORT)?;
            }
        }
        Ok(())
    }
}

/// What a model is told of a block.
#[derive(Clone, Copy)]
pub struct Shape {
    pub position: usize,
    /// `None` if the block ends by content.
    pub length: Option<usize>,
    pub share: usize,
    pub stride: usize,
    pub tuning: usize,
}

#[derive(Clone)]
enum Model {
    Arithmetic(Box<Arithmetic>),
    Mixing(Box<Mixing>),
}

/// All the state of a method from 2 to 10.
#[derive(Clone)]
pub struct State {
    parameters: Parameters,
    model: Model,
    layout: Layout,
    tuning: usize,
    form: NibbleModel,
    digit: [NibbleModel; 3],
    last_length: usize,
    last_byte: u8,
    /// The content since the state was fresh. Its length is `position`.
    content: Vec<u8>,
}

/// A state, and what it is reset to.
pub struct Segment {
    initial: State,
    pub state: State,
}

impl Segment {
    pub fn new(parameters: Parameters) -> Self {
        Self::starting_from(&State {
            parameters,
            model: match parameters.method {
                2..=4 => Model::Arithmetic(Box::new(Arithmetic::new(parameters.method))),
                _ => Model::Mixing(Box::new(Mixing::new(parameters))),
            },
            layout: parameters.layout.unwrap_or(Layout::PLAIN),
            tuning: 0,
            form: NibbleModel::fresh(),
            digit: [NibbleModel::fresh(); 3],
            last_length: 1,
            last_byte: 0x0A,
            content: Vec::new(),
        })
    }

    pub fn starting_from(initial: &State) -> Self {
        Self { initial: initial.clone(), state: initial.clone() }
    }
}

impl Method for Segment {
    fn block(&mut self, block: Block) -> Result<Vec<u8>, Failure> {
        let state = &mut self.state;
        let position = state.position();
        match block {
            Block::Coded([0xFF, fields @ ..]) => state.long_block(fields)?,
            Block::Coded(payload) => state.short_block(payload, None)?,
            Block::Stored(payload) => state.stored_block(payload),
            Block::Learnt(payload) if payload.len() <= SHORT => state.learnt_block(payload)?,
            Block::Learnt(payload) => {
                *state = self.initial.clone();
                return Ok(payload.to_vec());
            }
        }
        Ok(state.content[position..].to_vec())
    }
}

impl State {
    pub fn position(&self) -> usize {
        self.content.len()
    }

    /// Grows a context-mixing model for `length`.
    pub fn grow(&mut self, length: usize) {
        if let Model::Mixing(model) = &mut self.model {
            model.grow(self.content.len(), length);
        }
    }

    fn long_block(&mut self, fields: &[u8]) -> Result<(), Failure> {
        let (most_tuning, interleaved_lanes) = match (&self.model, self.parameters.method) {
            (Model::Arithmetic(_), 2) => (7, 4),
            (Model::Arithmetic(_), 3) => (15, 4),
            (Model::Arithmetic(_), _) => (3, 14),
            (Model::Mixing(model), _) => (4095, model.method.lanes),
        };
        let input = &mut Reader::payload(fields);
        let length = input.varint_within(SHORT + 1, self.parameters.block_size())?;
        self.layout = Layout::parse(input.u8()?)?;
        let settings = input.varint_within(0, most_tuning * 4 + 3)?;
        self.tuning = settings / 4;
        let (interleaved, calls) = (settings & 2 != 0, settings & 1 != 0);
        require(!(calls && self.layout.delta))?;

        let lanes = if interleaved { interleaved_lanes } else { 1 };
        let share = length / lanes / self.layout.stride * self.layout.stride;
        let sizes: Vec<usize> =
            (1..lanes).map(|_| input.varint_within(0, fields.len())).collect::<Result<_, _>>()?;
        let mut coders = Vec::new();
        for k in 0..lanes {
            let (string, symbols) = match sizes.get(k) {
                Some(&size) => (input.bytes(size)?, share),
                None => (input.rest, length - k * share),
            };
            let (decoder, extent) = (RangeDecoder::new(string)?, Extent::Length(symbols));
            coders.push(Coder { decoder, learnt: None, extent, symbols: Vec::new() });
        }

        let mut symbols = self.symbols(coders, Some(length), share)?;
        if calls {
            calls_filter(&mut symbols, self.position());
        }
        self.append(&symbols);
        Ok(())
    }

    /// Decodes a short block from `payload`, or acts as if it did, if its symbols are `learnt`.
    fn short_block(&mut self, payload: &[u8], learnt: Option<&[u8]>) -> Result<(), Failure> {
        let mut decoder = RangeDecoder::new(payload)?;
        let extent = self.extent(&mut decoder, learnt)?;
        let length = match extent {
            Extent::Length(length) => Some(length),
            Extent::ByContent { .. } => None,
        };
        let symbols =
            self.symbols(vec![Coder { decoder, learnt, extent, symbols: Vec::new() }], length, 0)?;
        self.last_length = symbols.len();
        self.last_byte = symbols[symbols.len() - 1];
        self.append(&symbols);
        Ok(())
    }

    fn extent(&mut self, decoder: &mut RangeDecoder, learnt: Option<&[u8]>) -> Result<Extent, Failure> {
        let f = decoder.nibble(learnt.map(|symbols| self.learnt_form(symbols)), &mut self.form, 256)?;
        decoder.refill();
        Ok(match f {
            0 => Extent::Length(self.last_length),
            1 => {
                let mut length = 1;
                for (model, shift) in self.digit.iter_mut().zip([8, 4, 0]) {
                    let known = learnt.map(|symbols| ((symbols.len() - 1) >> shift & 15) as u8);
                    length += usize::from(decoder.nibble(known, model, 256)?) << shift;
                    decoder.refill();
                }
                Extent::Length(length)
            }
            _ => Extent::ByContent { last_byte: self.last_byte, count: usize::from(f) - 1 },
        })
    }

    /// The `f` of a learnt block's extent.
    fn learnt_form(&self, symbols: &[u8]) -> u8 {
        let count = symbols.iter().filter(|&&symbol| symbol == self.last_byte).count();
        let same_length = symbols.len() == self.last_length;
        if self.parameters.method >= 5
            && symbols.last() == Some(&self.last_byte)
            && (count == 1 || (count <= 14 && !same_length))
        {
            count as u8 + 1
        } else if same_length {
            0
        } else {
            1
        }
    }

    fn stored_block(&mut self, payload: &[u8]) {
        if let Model::Mixing(model) = &mut self.model {
            model.stored_block(self.content.len(), payload);
        }
        self.content.extend(payload);
    }

    fn learnt_block(&mut self, payload: &[u8]) -> Result<(), Failure> {
        let mut content = self.content[self.position().saturating_sub(self.layout.stride)..].to_vec();
        let mut symbols = Vec::new();
        for &byte in payload {
            symbols.push(byte.wrapping_sub(self.layout.base(&content)));
            content.push(byte);
        }
        self.short_block(&[], Some(&symbols))
    }

    /// Has the model decode the lanes, and joins their symbols.
    fn symbols(
        &mut self,
        mut coders: Vec<Coder>,
        length: Option<usize>,
        share: usize,
    ) -> Result<Vec<u8>, Failure> {
        let (position, stride, tuning) = (self.position(), self.layout.stride, self.tuning);
        let shape = Shape { position, length, share, stride, tuning };
        match &mut self.model {
            Model::Arithmetic(model) => model.decode(shape, &mut coders)?,
            Model::Mixing(model) => model.decode(shape, &mut coders)?,
        }
        Ok(coders.into_iter().flat_map(|coder| coder.symbols).collect())
    }

    /// Turns symbols into content, through the `delta` filter if it is set.
    fn append(&mut self, symbols: &[u8]) {
        for symbol in symbols {
            self.content.push(symbol.wrapping_add(self.layout.base(&self.content)));
        }
    }
}

pub fn calls_filter(b: &mut [u8], position: usize) {
    let mut i = 0;
    while i < b.len() {
        if b[i] != 0xE8 {
            i += 1;
            continue;
        }
        i += 5;
        if i <= b.len() && matches!(b[i - 1], 0x00 | 0xFF) {
            let x = u32::from_be_bytes([b[i - 1], b[i - 4], b[i - 3], b[i - 2]])
                .wrapping_sub((position + i) as u32);
            b[i - 4..i - 1].copy_from_slice(&x.to_le_bytes()[..3]);
            b[i - 1] = if x >> 24 & 1 == 1 { 0xFF } else { 0x00 };
        }
    }
}
