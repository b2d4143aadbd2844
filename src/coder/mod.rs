//! Coders turn symbols into bits. They know nothing of blocks or of what the symbols mean.

pub(crate) mod ans;
pub(crate) mod bits;
pub(crate) mod cost;
pub(crate) mod either;
pub(crate) mod huffman;
pub(crate) mod parts;
pub(crate) mod prefix;
pub(crate) mod range;

use crate::varint::{self, VarintError};

/// Input that no encoder writes. The text says what is wrong with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed(pub &'static str);

pub(crate) const CUT_SHORT: Malformed = Malformed("a block's payload ends too soon");

/// Takes a byte from the front of `input`.
pub(crate) fn take_byte(input: &mut &[u8]) -> Result<u8, Malformed> {
    input.split_off_first().copied().ok_or(CUT_SHORT)
}

/// Takes `length` bytes from the front of `input`.
pub(crate) fn take<'a>(input: &mut &'a [u8], length: usize) -> Result<&'a [u8], Malformed> {
    input.split_off(..length).ok_or(CUT_SHORT)
}

/// Takes a varint from the front of `input`.
pub(crate) fn take_varint(input: &mut &[u8]) -> Result<u64, Malformed> {
    varint::read(input).map_err(|error| match error {
        VarintError::Short => CUT_SHORT,
        VarintError::Invalid => Malformed(VarintError::INVALID),
    })
}
