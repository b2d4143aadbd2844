//! A damaged stream, seen with what its parity can mend laid over it.
//!
//! A group is mended only when its reader arrives at the group's first byte. The parity of a compressed file
//! that is merely stored inside this one therefore patches nothing, and only the patches ahead are held.

use std::collections::BTreeMap;
use std::io;

use super::window::{Source, Window};
use crate::error::Error;
use crate::frame::element::Skippable;
use crate::frame::parity::Group;
use crate::memory::Reservation;

pub(super) struct Mended<S> {
    source: S,
    /// The groups not yet tried, by where they start.
    groups: BTreeMap<u64, Group>,
    /// The right bytes, by offset. They do not overlap.
    patches: BTreeMap<u64, Vec<u8>>,
    /// The end of the last group tried. Groups that overlap it are false, and trying them would be unbounded work.
    tried: u64,
    /// Grows when a group that was cut short is mended.
    len: u64,
    /// How many bytes the patches have changed or restored.
    pub repaired: u64,
}

impl<S: Source> Mended<S> {
    /// Scans all of `source` for parity frames.
    pub(super) fn new(source: S) -> io::Result<Mended<S>> {
        let len = source.len();
        let (mut window, mut groups, mut from) = (Window::new(source), BTreeMap::new(), 0);
        while let Some((offset, (group, back))) =
            window.find(from..len, (Skippable::MAGIC, Group::HEAD_LEN), Group::read)?
        {
            if let Some(start) = offset.checked_sub(back) {
                groups.entry(start).or_insert(group);
            }
            from = offset + 1;
        }
        Ok(Mended { source: window.source, groups, patches: BTreeMap::new(), tried: 0, len, repaired: 0 })
    }

    /// Where the first untried group after `offset` starts.
    pub(super) fn next_group(&self, offset: u64) -> Option<u64> {
        self.groups.range(offset + 1..).next().map(|(&start, _)| start)
    }

    /// Drops the patches that end before `offset`.
    pub(super) fn forget_before(&mut self, offset: u64) {
        while let Some(patch) =
            self.patches.first_entry().filter(|patch| patch.key() + (patch.get().len() as u64) < offset)
        {
            patch.remove();
        }
    }

    /// Mends the group that starts at `start`, if there is one and it can. Says whether it did.
    pub(super) fn mend(&mut self, start: u64) -> io::Result<bool> {
        let Some(group) = self.groups.remove(&start).filter(|_| start >= self.tried) else {
            return Ok(false);
        };
        self.tried = start + group.span() as u64;
        Reservation::default().hold(group.memory_to_mend()).map_err(Error::from)?;
        let mut span = Vec::with_capacity(group.span());
        self.source.append(start, group.span(), &mut span)?;
        let present = span.len();
        span.resize(group.span(), 0);
        let Some(shards) = group.mend(&span) else { return Ok(false) };

        for (at, shard) in shards {
            // A shard may lie on both sides of the parity frames, and the last one is padded.
            let shard = &shard[..shard.len().min(group.body + group.tail - at)];
            let (body, tail) = shard.split_at(group.body.saturating_sub(at).min(shard.len()));
            for (at, bytes) in [(at, body), (at + body.len() + group.parity_len(), tail)] {
                if !bytes.is_empty() {
                    let was_wrong = |&(i, &byte): &(usize, &u8)| i >= present || span[i] != byte;
                    self.repaired += (at..).zip(bytes).filter(was_wrong).count() as u64;
                    self.patches.insert(start + at as u64, bytes.to_vec());
                }
            }
        }
        // The parity frames have done their work. One head over them all hides whatever damage they have.
        let mut head = Vec::new();
        Skippable { kind: Skippable::PARITY, len: (group.parity_len() - Skippable::OVERHEAD) as u32 }
            .write_head(&mut head);
        self.patches.insert(start + group.body as u64, head);
        self.len = self.len.max(self.tried);
        Ok(true)
    }
}

impl<S: Source> Source for Mended<S> {
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()> {
        let (front, end) = (out.len(), self.len.clamp(offset, offset + len as u64));
        self.source.append(offset, len, out)?;
        if end > self.source.len() {
            out.resize(front + (end - offset) as usize, 0);
        }
        // The file may have shrunk since it was measured.
        let (out, mut patches) = (&mut out[front..], self.patches.range(..end).rev());
        let end = end.min(offset + out.len() as u64);
        while let Some((&at, patch)) = patches.next().filter(|&(at, patch)| at + patch.len() as u64 > offset)
        {
            let (from, to) = (at.max(offset), end.min(at + patch.len() as u64));
            if from < to {
                out[(from - offset) as usize..(to - offset) as usize]
                    .copy_from_slice(&patch[(from - at) as usize..(to - at) as usize]);
            }
        }
        Ok(())
    }

    fn len(&self) -> u64 {
        self.len
    }
}
