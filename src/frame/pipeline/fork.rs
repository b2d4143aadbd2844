//! What a child process must not touch after `fork`.

use std::{mem, process};

/// A thread's handle or a channel. A forked child has a copy of it but not the thread at the other end, which may
/// have held one of its locks. So in a child it cannot be reached, and is leaked instead of dropped.
pub(super) struct ProcessBound<T> {
    value: Option<T>,
    process: u32,
}

impl<T> ProcessBound<T> {
    pub(super) fn new(value: T) -> ProcessBound<T> {
        ProcessBound { value: Some(value), process: process::id() }
    }

    /// `None` in a forked child.
    pub(super) fn get(&mut self) -> Option<&mut T> {
        self.value.as_mut().filter(|_| self.process == process::id())
    }
}

impl<T> Drop for ProcessBound<T> {
    fn drop(&mut self) {
        if self.get().is_none() {
            mem::forget(self.value.take());
        }
    }
}
