//! A column's integers of one kind, in one span.
//!
//! Few integers go over the [wire](super::wire), where they cost no table. So do many if nearly all are the same.
//! Others go in *bulk* to the [column coder](crate::column), which takes longer to start but is many times faster.

use super::wire::IntegerModel;

#[derive(Clone, Copy, Debug)]
pub(super) enum Stream {
    /// See [`reference`](super::coding::reference).
    References,
    /// The numbers of a dictionary's entries.
    Entries,
    /// One more than the index of each value's shape, or zero if it is text.
    Shapes,
    Residuals,
    /// Of texts that have no terminator.
    Lengths,
}

impl Stream {
    pub(super) const COUNT: usize = 5;
}

/// A stream's first integer.
pub(super) mod form {
    /// A common value and how many others there are, then the gap before each of those, and then they.
    pub(crate) const SPARSE: usize = 0;
    pub(crate) const DENSE: usize = 1;
    /// In bulk, as words of 32 bits with a sign, or of 64.
    pub(crate) const NARROW: usize = 2;
    pub(crate) const WIDE: usize = 3;
}

/// The fewest integers that may go in bulk, which bounds the time that starting the column coder takes.
pub(super) const MIN_BULK: usize = 256;

/// What a column has learnt of one of its streams.
#[derive(Default)]
pub(super) struct StreamModel {
    pub values: IntegerModel,
    pub gaps: IntegerModel,
}

/// What has been learnt of how one kind of stream starts, in all columns.
#[derive(Default)]
pub(super) struct StartModel {
    pub forms: IntegerModel,
    pub commons: IntegerModel,
    pub others: IntegerModel,
}
