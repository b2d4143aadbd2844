//! What both ends know of a span of numbers. It holds values of one type: as byte planes, or as a column for each
//! channel.

// The high bits of a span's first byte. The low ones are its format.
pub(super) const COLUMNS: u8 = 0x80;
pub(super) const PLANES: u8 = 0xc0;

pub(super) const MAX_CHANNELS: usize = 32;
