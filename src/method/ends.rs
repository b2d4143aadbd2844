//! Makes either end of a method.
//!
//! The encoders and the decoders have a table each, so a program that only decodes links no search and no trial.
//! Making one must be cheap: its tables grow with the bytes coded.

use super::adaptive::Adaptive;
use super::arithmetic::{Order0, Order1, Order2};
use super::mix::Mix;
use super::table::Coding;
use super::{BlockDecoder, BlockEncoder, Effort, Params, auto, huffman, lz, numbers};
use crate::simd::Isa;

impl Params {
    pub(crate) fn encoder(self, effort: Effort, isa: Isa) -> Box<dyn BlockEncoder> {
        match self.method.coding {
            Coding::Huffman => Box::new(huffman::Encoder::new(self.layout, isa)),
            Coding::Order0 => Box::new(Adaptive::new(Order0::new(isa), self.layout)),
            Coding::Order1 => Box::new(Adaptive::new(Order1::new(isa), self.layout)),
            Coding::Order2 => Box::new(Adaptive::new(Order2::new(isa), self.layout)),
            Coding::Mixing(level) => Box::new(Adaptive::new(Mix::new(level, self, isa), self.layout)),
            Coding::Lz => Box::new(lz::Encoder::new(effort.level, self.memory_log, isa)),
            Coding::Numbers => Box::new(numbers::Encoder::new(effort, isa)),
            Coding::Auto(rest) => Box::new(auto::Encoder::new(rest, effort, isa)),
        }
    }

    pub(crate) fn decoder(self, isa: Isa) -> Box<dyn BlockDecoder> {
        match self.method.coding {
            Coding::Huffman => Box::new(huffman::Decoder::new(self.layout, isa)),
            Coding::Order0 => Box::new(Adaptive::new(Order0::new(isa), self.layout)),
            Coding::Order1 => Box::new(Adaptive::new(Order1::new(isa), self.layout)),
            Coding::Order2 => Box::new(Adaptive::new(Order2::new(isa), self.layout)),
            Coding::Mixing(level) => Box::new(Adaptive::new(Mix::new(level, self, isa), self.layout)),
            Coding::Lz => Box::new(lz::Decoder::new(self.memory_log, isa)),
            Coding::Numbers => Box::new(numbers::Decoder::new(isa)),
            Coding::Auto(rest) => Box::new(auto::Decoder::new(rest, isa)),
        }
    }
}
