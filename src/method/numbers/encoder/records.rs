//! The values of a span of columns, where they stand in a block.

use crate::column::{Keys, MAX_COLUMN, Word};
use crate::method::number_type::Format;
use crate::simd::Isa;

/// Values of one type, in records that have one for each channel.
#[derive(Clone, Copy)]
pub(super) struct Records<'a> {
    pub format: Format,
    pub channels: usize,
    pub bytes: &'a [u8],
}

/// One channel's value in each record.
pub(super) struct Field<'a> {
    pub records: Records<'a>,
    pub channel: usize,
}

impl<'a> Records<'a> {
    /// The first of `bytes`: as many as go into each span, if the fewest spans share them evenly.
    pub(super) fn new(format: Format, channels: usize, bytes: &'a [u8]) -> Records<'a> {
        let stride = channels * format.width;
        let all = bytes.len() / stride;
        let count = all.div_ceil(all.div_ceil(MAX_COLUMN));
        Records { format, channels, bytes: &bytes[..count * stride] }
    }

    pub(super) fn stride(self) -> usize {
        self.channels * self.format.width
    }

    pub(super) fn count(self) -> usize {
        self.bytes.len() / self.stride()
    }
}

impl Field<'_> {
    /// Fills `keys`, from the first record on.
    pub(super) fn load<W: Word>(&self, isa: Isa, keys: &mut [W]) {
        let Records { format, bytes, .. } = self.records;
        format.load(isa, &bytes[self.channel * format.width..], self.records.stride(), keys);
    }
}

impl<W: Word> Keys<W> for Field<'_> {
    fn count(&self) -> usize {
        self.records.count()
    }

    fn at(&self, places: &[usize]) -> Vec<W> {
        let Records { format, bytes, .. } = self.records;
        let starts = places.iter().map(|at| at * self.records.stride() + self.channel * format.width);
        let mut keys = vec![W::ZERO; places.len()];
        format.gather(bytes, starts, &mut keys);
        keys
    }
}
