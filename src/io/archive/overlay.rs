//! A stream with changes laid over it: bytes that are replaced, and places where it skips or repeats some.

use std::collections::VecDeque;
use std::io;

use super::window::{Source, Window};
use crate::memory::{OutOfMemory, copied, grow, push};

/// The `len` bytes at `offset` are `bytes`, and zeros after those.
struct Patch {
    offset: u64,
    len: usize,
    bytes: Vec<u8>,
}

impl Patch {
    fn end(&self) -> u64 {
        self.offset + self.len as u64
    }
}

/// From `offset` on, the bytes are those from `origin` on in the stream below.
#[derive(Clone, Copy)]
struct Splice {
    offset: u64,
    origin: u64,
}

/// Changes are made from front to back.
pub(super) struct Overlay<S> {
    /// The stream as it was found.
    pub below: Window<S>,
    patches: VecDeque<Patch>,
    splices: Vec<Splice>,
    len: u64,
}

impl<S: Source> Overlay<S> {
    pub(super) fn new(below: Window<S>) -> Overlay<S> {
        let splices = vec![Splice { offset: 0, origin: 0 }];
        Overlay { len: below.source.len(), below, patches: VecDeque::new(), splices }
    }

    /// Where the byte at `offset` comes from, if it is not patched.
    pub(super) fn origin(&self, offset: u64) -> u64 {
        let splice = self.splices[self.splices_up_to(offset) - 1];
        splice.origin + (offset - splice.offset)
    }

    fn splices_up_to(&self, offset: u64) -> usize {
        self.splices.partition_point(|splice| splice.offset <= offset)
    }

    /// Replaces the `len` bytes at `offset` with `bytes`, padded with zeros.
    pub(super) fn patch(&mut self, offset: u64, len: usize, bytes: &[u8]) -> Result<(), OutOfMemory> {
        self.patches.try_reserve(1).or(Err(OutOfMemory(self.patches.len() * size_of::<Patch>())))?;
        self.patches.push_back(Patch { offset, len, bytes: copied(bytes)? });
        Ok(())
    }

    /// Has the stream go on at `offset` with the bytes from `origin` on. It reaches `offset` even if there are none.
    pub(super) fn splice(&mut self, offset: u64, origin: u64) -> Result<(), OutOfMemory> {
        if self.origin(offset) != origin {
            push(&mut self.splices, Splice { offset, origin })?;
        }
        self.len = offset + self.below.source.len().saturating_sub(origin);
        Ok(())
    }

    /// Drops the patches that end before `offset`.
    pub(super) fn forget_before(&mut self, offset: u64) {
        self.patches.drain(..self.patches.partition_point(|patch| patch.end() < offset));
    }
}

impl<S: Source> Source for Overlay<S> {
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()> {
        let front = out.len();
        let end = self.len.clamp(offset, offset + len as u64);
        grow(out, (end - offset) as usize)?;
        let mut at = offset;
        while at < end {
            let stop = self.splices.get(self.splices_up_to(at)).map_or(end, |next| next.offset.min(end));
            self.below.source.append(self.origin(at), (stop - at) as usize, out)?;
            out.resize(front + (stop - offset) as usize, 0);
            at = stop;
        }
        let first = self.patches.partition_point(|patch| patch.end() <= offset);
        for patch in self.patches.range(first..).take_while(|patch| patch.offset < end) {
            let from = patch.offset.max(offset);
            let place = &mut out[front..][(from - offset) as usize..(end.min(patch.end()) - offset) as usize];
            let bytes = patch.bytes.get((from - patch.offset) as usize..).unwrap_or_default();
            let (given, zeros) = place.split_at_mut(bytes.len().min(place.len()));
            given.copy_from_slice(&bytes[..given.len()]);
            zeros.fill(0);
        }
        Ok(())
    }

    fn len(&self) -> u64 {
        self.len
    }
}
