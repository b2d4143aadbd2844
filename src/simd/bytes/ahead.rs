//! Hides the wait for a reader's buffer, which may be in no cache: while kernels work on the inner nodes of a
//! tree, they fetch the place of its root into the second level.

use super::{GROUP, LINE};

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

    /// Splits off what a kernel fetches while it makes `count` bytes.
    pub(crate) fn take(&mut self, count: usize) -> Ahead {
        let share = Ahead { start: self.start, length: self.length.min(count / (GROUP * LINE) * PACE) };
        *self = Ahead { start: self.start.wrapping_add(share.length), length: self.length - share.length };
        share
    }

    /// Fetches the part that goes with a kernel's `group`.
    #[inline(always)]
    pub(super) fn fetch(self, group: usize) {
        if group * PACE < self.length {
            #[cfg(target_arch = "x86_64")]
            for line in 0..PACE / LINE {
                use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
                let address = self.start.wrapping_add(group * PACE + line * LINE);
                // SAFETY: every x86-64 has the instruction, and it never faults, whatever the address.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) };
            }
        }
    }
}
