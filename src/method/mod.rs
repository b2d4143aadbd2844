//! Methods: one block in, one block out, with a model that lives on from block to block.

mod adaptive;
mod arithmetic;
pub(crate) mod cost;
mod huffman;
mod layout;
mod mix;
mod noise;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use crate::prior::Prior;
use crate::simd::Isa;
pub(crate) use adaptive::SHORT;
use adaptive::{Adaptive, Carried};
use arithmetic::{Order0, Order1, Order2};
pub(crate) use layout::Layout;
pub(crate) use mix::{Trained, Trainer};

/// A way to code blocks. The numbers are those of the format, and 1 to 9 are also the levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Huffman = 1,
    Order0,
    Order1,
    Order2,
    Mix5,
    Mix6,
    Mix7,
    Mix8,
    Mix9,
    Messages,
}

impl Method {
    pub(crate) const ALL: [Method; 10] = {
        use Method::*;
        [Huffman, Order0, Order1, Order2, Mix5, Mix6, Mix7, Mix8, Mix9, Messages]
    };

    pub(crate) fn from_number(number: u8) -> Option<Method> {
        Method::ALL.into_iter().find(|&method| method as u8 == number)
    }

    /// Whether this is context mixing, whose memory is a parameter.
    pub(crate) fn mixes(self) -> bool {
        self as u8 >= Method::Mix5 as u8
    }
}

/// All that both ends must agree on to build the same model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Params {
    pub method: Method,
    /// One end, with its buffers, needs less than `2^memory_log` bytes. Fixed unless the method mixes.
    pub memory_log: u8,
    /// `None` leaves the choice to each block.
    pub layout: Option<Layout>,
}

impl Params {
    /// What `memory_log` may be for a method that mixes.
    pub(crate) const MEMORY_LOGS: RangeInclusive<u8> = 20..=31;

    /// The method's defaults.
    pub(crate) fn new(method: Method) -> Params {
        let memory_log = match method {
            Method::Messages => 21,
            Method::Huffman | Method::Order0 | Method::Order1 => 23,
            Method::Order2 | Method::Mix5 => 24,
            Method::Mix6 => 26,
            Method::Mix7 => 27,
            Method::Mix8 => 28,
            Method::Mix9 => 29,
        };
        Params { method, memory_log, layout: None }
    }

    /// The most bytes that a block may hold, coded or decoded. The encoder fills blocks to this size.
    pub(crate) fn block_size(self) -> usize {
        match self.method {
            Method::Huffman => 1 << 17,
            // The lanes share their statistics, so they must stay close enough to see the same kind of data.
            Method::Order1 => 1 << 16,
            _ => 1 << (self.memory_log - 5).min(20),
        }
    }

    /// A fresh model, or one that starts from `prior`, whose parameters these must be. Cheap: tables grow
    /// with the bytes coded.
    pub(crate) fn codec(self, prior: Option<&Prior>, isa: Isa) -> Box<dyn Codec> {
        if let Some(prior) = prior {
            return prior.model().codec(isa);
        }
        let (layout, fresh) = (self.layout, Carried::new(self.layout));
        match self.method {
            Method::Huffman => Box::new(huffman::Huffman::new(layout, isa)),
            Method::Order0 => Box::new(Adaptive::new(Order0::new(isa), layout, fresh)),
            Method::Order1 => Box::new(Adaptive::new(Order1::new(isa), layout, fresh)),
            Method::Order2 => Box::new(Adaptive::new(Order2::new(isa), layout, fresh)),
            _ => Box::new(Adaptive::new(mix::Mix::new(self, isa, None), layout, fresh)),
        }
    }
}

/// What [`Codec::encode`] did with a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockKind {
    /// To be sent as it is. The decoder shows it to [`Codec::stored`].
    Stored = 1,
    /// The payload is shorter than the block, and goes to [`Codec::decode`].
    Coded,
    /// To be sent as it is, because coding it did not pay. The decoder catches up with [`Codec::learn`].
    Learnt,
}

/// Why a payload does not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BlockError {
    /// No encoder writes this; the text names what is wrong.
    Malformed(&'static str),
    /// The block holds more than the caller allows.
    TooLong,
}

/// One end of a method. An encoder and a decoder that have seen the same blocks are in the same state.
pub(crate) trait Codec: Send + Sync {
    /// Forgets all blocks, at a cost bounded by their size and not by the tables'. It also mends a codec
    /// whose `decode` has failed.
    fn restart(&mut self);

    /// Takes a block of `1..=block_size` bytes. Appends its payload to `out` if it is `Coded`, else nothing.
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind;

    /// Decodes a block of `1..=limit` bytes into the front of `out` and returns its length. `out` is grown
    /// if need be and never shrunk, so that a reused buffer is not cleared for each block.
    fn decode(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError>;

    /// [`decode`](Codec::decode) into memory that cannot grow, for a method so fast that a copy would show.
    /// `None`, with nothing changed, if the block may not fit. Only the block's own bytes are written.
    fn decode_into(
        &mut self,
        _payload: &[u8],
        _limit: usize,
        _out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        None
    }

    /// Follows an encoder that answered [`BlockKind::Stored`].
    fn stored(&mut self, block: &[u8]);

    /// Follows an encoder that answered [`BlockKind::Learnt`].
    fn learn(&mut self, block: &[u8]);
}
