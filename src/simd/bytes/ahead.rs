//! Hides the wait for a reader's buffer, which may be in no cache: while kernels work on the inner nodes of a
//! tree, they fetch the place of its root into the second level.

use super::{GROUP, LINE};
use crate::simd::hint::prefetch_outer;

/// The bytes fetched for each group that a kernel makes: about what main memory delivers in that time.
const PACE: usize = 3 * LINE;

/// Memory that will soon be written. Its addresses are never dereferenced.
#[derive(Clone, Copy)]
pub(crate) struct Ahead {
    start: *const u8,
    length: usize,
}

impl Ahead {
    pub(crate) fn new(bytes: &[u8]) -> Ahead {
        Ahead { start: bytes.as_ptr(), length: bytes.len() }
    }

    /// Where it starts, unless it is empty.
    pub(in crate::simd) fn start(self) -> Option<*const u8> {
        (self.length > 0).then_some(self.start)
    }

    /// All but the first `length` bytes.
    pub(crate) fn skip(self, length: usize) -> Ahead {
        Ahead { start: self.start.wrapping_add(length), length: self.length.saturating_sub(length) }
    }

    /// Splits off what a kernel fetches while it makes `count` bytes.
    pub(crate) fn take(&mut self, count: usize) -> Ahead {
        let share = Ahead { start: self.start, length: self.length.min(count / (GROUP * LINE) * PACE) };
        *self = self.skip(share.length);
        share
    }

    /// Fetches the part that goes with a kernel's `group`.
    #[inline(always)]
    pub(super) fn fetch(self, group: usize) {
        if group * PACE < self.length {
            for line in 0..PACE / LINE {
                prefetch_outer(self.start.wrapping_add(group * PACE + line * LINE));
            }
        }
    }
}
