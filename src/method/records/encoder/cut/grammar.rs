//! What the cutter asks of a syntax.

use crate::simd::repeats::Repeats;

/// A longer literal is unlikely to come again, and is sent as an odd value.
pub(super) const MAX_LITERAL: usize = 512;

/// Where a grammar stands when a value starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State {
    /// What it needs to go on, such as the number of a table's column.
    pub place: u32,
    /// Values with the same name share a column.
    pub name: u32,
    /// How the value ends.
    pub mode: u8,
}

/// The bytes to cut, with [`SLACK`](crate::method::records::SLACK) behind their `end`.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub bytes: &'a [u8],
    pub end: usize,
}

/// One way to tell values from what stands between them. It must get through any bytes, in linear time.
pub(super) trait Grammar {
    /// Where the literal ends that starts at `at`, after a value in `state`; and the state of the next value.
    fn literal(&mut self, simd: impl Repeats, text: Text, at: usize, state: State) -> (usize, State);

    /// Whether a value in `state` can start at `at`. If not, the literal may be longer than was guessed.
    fn opens(&self, text: Text, at: usize, state: State) -> bool;

    /// Where the value ends that starts at `at`.
    fn value_end(&self, simd: impl Repeats, text: Text, at: usize, state: State) -> usize;
}
