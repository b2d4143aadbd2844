//! Writes the [streams](crate::method::records::stream) of a span, each in the form that suits it.

use crate::coder::range::RangeEncoder;
use crate::column::ColumnEncoder;
use crate::memory::room;
use crate::method::records::coding::Column;
use crate::method::records::stream::{MIN_BULK, StartModel, Stream, form};
use crate::method::records::wire::Wire;
use crate::sampling::scattered;

/// What has been learnt of how streams start, and working memory.
#[derive(Default)]
pub(super) struct StreamModels {
    starts: [StartModel; Stream::COUNT],
    gaps: Vec<u64>,
    others: Vec<u64>,
    narrow: Vec<u32>,
}

pub(super) struct StreamWriter<'a, 'b> {
    pub wire: Wire<RangeEncoder<'a>>,
    /// The most integers of a stream that go over the wire.
    pub most_on_wire: usize,
    pub bulk: &'b mut ColumnEncoder,
    pub out: &'b mut Vec<u8>,
    pub models: &'b mut StreamModels,
}

impl StreamWriter<'_, '_> {
    /// Writes `values`, but not their number.
    #[inline(always)]
    pub(super) fn write(&mut self, column: &mut Column, stream: Stream, values: &mut [u64]) {
        if values.is_empty() {
            return;
        }
        let common = majority(values);
        let others = values.iter().filter(|&&value| value != common).count();
        let most = self.most_on_wire.max(MIN_BULK);
        let form = match values.len() {
            // Each of the others takes two integers.
            count if others <= count / 4 && 2 * others <= most => form::SPARSE,
            count if count <= most => form::DENSE,
            _ if values.iter().fold(0, |high, value| high | value.wrapping_add(1 << 31) >> 32) == 0 => {
                form::NARROW
            }
            _ => form::WIDE,
        };
        self.wire.integer(&mut self.models.starts[stream as usize].forms, form as u64);
        match form {
            form::SPARSE => self.write_sparse(column, stream, values, common, others),
            form::DENSE => self.wire.integers(&mut column.stream(stream).values, values),
            form::NARROW => {
                let narrow = room(&mut self.models.narrow, values.len());
                narrow.iter_mut().zip(values).for_each(|(narrow, value)| *narrow = *value as u32);
                self.bulk.write_residuals(narrow, self.out);
            }
            _ => self.bulk.write_residuals(values, self.out),
        }
    }

    fn write_sparse(
        &mut self,
        column: &mut Column,
        stream: Stream,
        values: &[u64],
        common: u64,
        count: usize,
    ) {
        let StreamModels { starts, gaps, others, .. } = &mut *self.models;
        self.wire.integer(&mut starts[stream as usize].commons, common);
        self.wire.integer(&mut starts[stream as usize].others, count as u64);
        if count == 0 {
            return;
        }
        gaps.clear();
        others.clear();
        let mut next = 0;
        for (index, &value) in values.iter().enumerate().filter(|(_, value)| **value != common).take(count) {
            gaps.push((index - next) as u64);
            others.push(value);
            next = index + 1;
        }
        let model = column.stream(stream);
        self.wire.integers(&mut model.gaps, gaps);
        self.wire.integers(&mut model.values, others);
    }
}

/// The value that most of a sample have, if there is one, by Boyer and Moore's vote.
fn majority(values: &[u64]) -> u64 {
    let (mut leader, mut lead) = (0, 0);
    for value in scattered(values.len(), 15).map(|index| values[index]) {
        leader = if lead == 0 { value } else { leader };
        lead += if value == leader { 1 } else { -1 };
    }
    leader
}
