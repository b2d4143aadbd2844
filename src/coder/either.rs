//! Range coders whose direction is known only at run time.
//!
//! A kernel that is generic over [`Coder`] is compiled once for each end. A large one takes these instead, and
//! pays with a branch that always goes the same way.

use super::range::{Coder, RangeDecoder, RangeEncoder};
use crate::simd::words::{I16x16, WordSet};

/// The coders of a block's lanes.
pub(crate) enum Coders<'a, 'data> {
    Encoders(&'a mut [RangeEncoder<'data>]),
    Decoders(&'a mut [RangeDecoder<'data>]),
}

/// One of them. Its methods are those of [`Coder`].
pub(crate) enum EitherCoder<'a, 'data> {
    Encoder(&'a mut RangeEncoder<'data>),
    Decoder(&'a mut RangeDecoder<'data>),
}

impl Coders<'_, '_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Coders::Encoders(all) => all.len(),
            Coders::Decoders(all) => all.len(),
        }
    }
}

impl<'a, 'data> Iterator for Coders<'a, 'data> {
    type Item = EitherCoder<'a, 'data>;

    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Coders::Encoders(all) => all.split_off_first_mut().map(EitherCoder::Encoder),
            Coders::Decoders(all) => all.split_off_first_mut().map(EitherCoder::Decoder),
        }
    }
}

macro_rules! either {
    ($self:ident.$($call:tt)*) => {
        match $self {
            EitherCoder::Encoder(coder) => coder.$($call)*,
            EitherCoder::Decoder(coder) => coder.$($call)*,
        }
    };
}

impl EitherCoder<'_, '_> {
    #[inline(always)]
    pub(crate) fn peek(&self, at: usize) -> u8 {
        either!(self.peek(at))
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, at: usize, byte: u8) {
        either!(self.put(at, byte))
    }

    #[inline(always)]
    pub(crate) fn nibble(&mut self, simd: impl WordSet, cdf: &I16x16, offered: usize) -> usize {
        either!(self.nibble(simd, cdf, offered))
    }

    #[inline(always)]
    pub(crate) fn flag(&mut self, chance: u32, offered: bool) -> bool {
        either!(self.flag(chance, offered))
    }

    #[inline(always)]
    pub(crate) fn refill(&mut self) {
        either!(self.refill())
    }
}
