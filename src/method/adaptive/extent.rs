//! The length of a short block, coded with the block because a plain number would be a tenth of a message.

use crate::coder::range::Coder;
use crate::model::nibble::{FRESH, Targets};
use crate::simd::Portable;
use crate::simd::words::I16x16;

/// The longest short block.
pub(crate) const SHORT: usize = 1 << 12;

/// Where a block ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    Length(usize),
    /// After `count` bytes equal to `byte`. This is free for lines, since the model codes the line end anyway.
    Until {
        byte: u8,
        count: usize,
    },
}

/// The first nibble: the same length again, a new one in three more nibbles, or else one more than a count.
const SAME: usize = 0;
const NEW: usize = 1;

/// Predicts extents.
#[derive(Clone)]
pub(crate) struct Extents {
    form: I16x16,
    digits: [I16x16; 3],
    last_length: usize,
    last_byte: u8,
}

impl Extents {
    pub(crate) const FRESH: Extents =
        Extents { form: FRESH, digits: [FRESH; 3], last_length: 1, last_byte: b'\n' };

    /// How to describe `block`. Both ends choose alike, since a learnt block carries no extent.
    pub(crate) fn choose(&self, block: &[u8], by_content: bool) -> Extent {
        let byte = self.last_byte;
        if by_content && block.last() == Some(&byte) {
            let count = block.iter().filter(|&&other| other == byte).count();
            if count == 1 || (count < 15 && block.len() != self.last_length) {
                return Extent::Until { byte, count };
            }
        }
        Extent::Length(block.len())
    }

    pub(crate) fn code(&mut self, coder: &mut impl Coder, extent: Extent) -> Extent {
        let targets = Targets::new(256);
        let mut nibble = |model: &mut I16x16, nibble: usize| {
            let nibble = targets.code(Portable, coder, model, nibble);
            coder.refill();
            nibble
        };
        let (form, number) = match extent {
            Extent::Length(length) if length == self.last_length => (SAME, 0),
            Extent::Length(length) => (NEW, length - 1),
            Extent::Until { count, .. } => (count + 1, 0),
        };
        match nibble(&mut self.form, form) {
            SAME => Extent::Length(self.last_length),
            NEW => {
                let digits = self.digits.iter_mut().zip([8, 4, 0]);
                Extent::Length(
                    1 + digits.map(|(model, at)| nibble(model, number >> at & 15) << at).sum::<usize>(),
                )
            }
            form => Extent::Until { byte: self.last_byte, count: form - 1 },
        }
    }

    /// Notes a short block once it is known.
    pub(crate) fn saw(&mut self, block: &[u8]) {
        self.last_length = block.len();
        self.last_byte = block.last().copied().unwrap_or(self.last_byte);
    }
}
