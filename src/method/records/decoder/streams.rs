//! Reads the [streams](crate::method::records::stream) of a span.

use crate::coder::range::RangeDecoder;
use crate::column::ColumnDecoder;
use crate::memory::{reserve, room};
use crate::method::BlockError;
use crate::method::records::coding::Column;
use crate::method::records::stream::{MIN_BULK, StartModel, Stream, form};
use crate::method::records::wire::Wire;

/// What has been learnt of how streams start, and working memory.
#[derive(Default)]
pub(super) struct StreamModels {
    starts: [StartModel; Stream::COUNT],
    others: Vec<u64>,
    narrow: Vec<u32>,
}

pub(super) struct StreamReader<'a, 'b> {
    pub wire: Wire<RangeDecoder<'a>>,
    /// The streams in bulk that are still to come, and all that follows the span.
    rest: &'a [u8],
    bulk: &'b mut ColumnDecoder,
    models: &'b mut StreamModels,
}

impl<'a, 'b> StreamReader<'a, 'b> {
    pub(super) fn new(
        wire: Wire<RangeDecoder<'a>>,
        rest: &'a [u8],
        bulk: &'b mut ColumnDecoder,
        models: &'b mut StreamModels,
    ) -> Self {
        StreamReader { wire, rest, bulk, models }
    }

    pub(super) fn rest(self) -> &'a [u8] {
        self.rest
    }

    /// Reads `count` integers into the front of `buffer`.
    pub(super) fn read<'c>(
        &mut self,
        column: &mut Column,
        stream: Stream,
        count: usize,
        buffer: &'c mut Vec<u64>,
    ) -> Result<&'c [u64], BlockError> {
        reserve(buffer, count)?;
        let values = room(buffer, count);
        if count == 0 {
            return Ok(values);
        }
        let start = &mut self.models.starts[stream as usize];
        let last_form = if count < MIN_BULK { form::DENSE } else { form::WIDE };
        let fault = "a stream of records has an unknown form, or is too short for its form";
        match self.wire.at_most(&mut start.forms, 0, last_form, fault)? {
            form::SPARSE => self.read_sparse(column, stream, values)?,
            form::DENSE => self.wire.integers(&mut column.stream(stream).values, values),
            form::NARROW => {
                reserve(&mut self.models.narrow, count)?;
                let narrow = room(&mut self.models.narrow, count);
                self.bulk.read_residuals(&mut self.rest, narrow)?;
                values.iter_mut().zip(narrow).for_each(|(value, narrow)| *value = *narrow as i32 as u64);
            }
            _ => self.bulk.read_residuals(&mut self.rest, values)?,
        }
        Ok(values)
    }

    fn read_sparse(
        &mut self,
        column: &mut Column,
        stream: Stream,
        values: &mut [u64],
    ) -> Result<(), BlockError> {
        const BEYOND: &str = "a sparse stream of records has values beyond its end";
        let start = &mut self.models.starts[stream as usize];
        values.fill(self.wire.integer(&mut start.commons, 0));
        let count = self.wire.at_most(&mut start.others, 0, values.len() / 2, BEYOND)?;
        if count == 0 {
            return Ok(());
        }
        reserve(&mut self.models.others, 2 * count)?;
        let (gaps, others) = room(&mut self.models.others, 2 * count).split_at_mut(count);
        let model = column.stream(stream);
        self.wire.integers(&mut model.gaps, gaps);
        self.wire.integers(&mut model.values, others);
        let mut next = 0usize;
        for (&gap, &other) in gaps.iter().zip(&*others) {
            let index = next.saturating_add(usize::try_from(gap).unwrap_or(usize::MAX));
            *values.get_mut(index).ok_or(BlockError::Malformed(BEYOND))? = other;
            next = index + 1;
        }
        Ok(())
    }
}
