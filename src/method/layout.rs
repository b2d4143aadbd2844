//! How bytes group into fixed-size records, such as the two bytes of an audio sample.

use crate::coder::{Malformed, take_byte};

/// A record's size, and whether records are coded as differences from the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// Bytes in a record, `1..=MAX_STRIDE`.
    pub stride: u8,
    pub delta: bool,
}

impl Layout {
    pub(crate) const MAX_STRIDE: u8 = crate::filter::MAX_STRIDE as u8;
    pub(crate) const PLAIN: Layout = Layout { stride: 1, delta: false };

    /// The stride in the low seven bits and `delta` in the top one; never zero.
    pub(crate) fn to_byte(self) -> u8 {
        self.stride | u8::from(self.delta) << 7
    }

    pub(crate) fn from_byte(byte: u8) -> Option<Layout> {
        let layout = Layout { stride: byte & 0x7f, delta: byte >= 0x80 };
        (1..=Self::MAX_STRIDE).contains(&layout.stride).then_some(layout)
    }

    /// Takes a block's layout from the front of `input`.
    pub(crate) fn read(input: &mut &[u8]) -> Result<Layout, Malformed> {
        Layout::from_byte(take_byte(input)?).ok_or(Malformed("a block's stride is not from 1 to 32"))
    }
}
