//! Counts and lengths in a payload, and the parts that stand behind their length.

use std::ops::RangeInclusive;

use super::{Malformed, take, take_varint};
use crate::varint;

pub(crate) const LEFT_OVER: Malformed = Malformed("a block's payload has bytes left over");

/// Takes a varint that must lie in `range`.
pub(crate) fn read_within(
    input: &mut &[u8],
    range: RangeInclusive<usize>,
    fault: &'static str,
) -> Result<usize, Malformed> {
    usize::try_from(take_varint(input)?).ok().filter(|number| range.contains(number)).ok_or(Malformed(fault))
}

/// Appends what `write` appends, behind its length.
pub(crate) fn write_part(out: &mut Vec<u8>, write: impl FnOnce(&mut Vec<u8>)) {
    let start = out.len();
    write(out);
    let mut length = Vec::new();
    varint::write(&mut length, (out.len() - start) as u64);
    out.splice(start..start, length);
}

/// Takes what [`write_part`] wrote.
pub(crate) fn read_part<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Malformed> {
    let length = take_varint(input)?;
    take(input, usize::try_from(length).unwrap_or(usize::MAX))
}
