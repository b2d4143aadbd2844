//! A damaged stream, seen with what its parity can mend laid over it.
//!
//! A group is mended only when its reader arrives at the group's first byte. The parity of a compressed file
//! that is merely stored inside this one therefore patches nothing, and only the patches ahead are held.
//!
//! If bytes were inserted or removed, the shards before that place are in line with the reader, and those after it
//! with the parity frames. Each is taken from where its CRC fits, and the group gets its true length back.

use std::io;

use super::overlay::Overlay;
use super::sites::{Site, Sites};
use super::window::{PAGE, Source, Window};
use crate::frame::element::{End, Skippable};
use crate::frame::header::{Header, MAGIC};
use crate::frame::parity::{Fault, GROUP_SIZE, Group};
use crate::memory::zeros;

/// Groups that turn out not to start where they were tried may come to this many bytes, and this many more for
/// each byte of input. Each counts as at least `LEAST_TRIAL`, for setting up the code.
const FREE_TRIALS: u64 = 64 << 20;
const TRIALS_PER_BYTE: u64 = 4;
const LEAST_TRIAL: usize = 256 << 10;

/// A frame that starts with this many of a group's bytes is taken for that group.
const TELLING_PREFIX: usize = 32;

pub(super) struct Mended<S> {
    overlay: Overlay<S>,
    sites: Sites,
    /// The end of the last group tried. Groups that overlap it are false, and trying them would be unbounded work.
    tried: u64,
    /// What is left for trials by [`Mended::realign`].
    budget: u64,
    /// How many bytes have been changed, restored or removed.
    pub repaired: u64,
}

/// A group as it was written.
struct Rebuilt {
    site: Site,
    /// The body and the tail, joined.
    data: Vec<u8>,
    /// The shards that are not right as the reader sees them.
    faults: Vec<Fault>,
}

impl<S: Source> Mended<S> {
    /// Scans all of `source` for parity frames.
    pub(super) fn new(source: S) -> io::Result<Mended<S>> {
        let budget = FREE_TRIALS.saturating_add(source.len().saturating_mul(TRIALS_PER_BYTE));
        let mut below = Window::new(source);
        let sites = Sites::find(&mut below)?;
        Ok(Mended { overlay: Overlay::new(below), sites, tried: 0, budget, repaired: 0 })
    }

    /// Where the first untried group after `offset` starts.
    pub(super) fn next_group(&self, offset: u64) -> Option<u64> {
        let from = self.tried.max(offset + 1);
        let origin = self.overlay.origin(from);
        self.sites.starting_from(origin).map(|site| from + (site.start() as u64 - origin))
    }

    /// Whether `header`, at `offset`, is only a copy in a parity frame.
    pub(super) fn is_copy(&mut self, offset: u64, header: &Header) -> io::Result<bool> {
        let origin = self.overlay.origin(offset);
        self.sites.is_copy(&mut self.overlay.below, origin, header)
    }

    /// Drops the patches that end before `offset`.
    pub(super) fn forget_before(&mut self, offset: u64) {
        self.overlay.forget_before(offset);
    }

    /// Mends the group that starts at `start`, if there is one and it can. Says whether it did.
    pub(super) fn mend(&mut self, start: u64) -> io::Result<bool> {
        let origin = self.overlay.origin(start);
        let is_here = |site: &Site| site.start() == origin as i64 && start >= self.tried;
        let Some(site) = self.sites.starting_from(origin).filter(is_here) else { return Ok(false) };
        self.tried = start + site.group.span() as u64;
        let Some(rebuilt) = self.rebuild(site, origin)? else { return Ok(false) };
        self.install(start, &rebuilt).map(|()| true)
    }

    /// Whether there is parity after `start` that [`Mended::realign`] could try.
    pub(super) fn may_realign(&self, start: u64) -> bool {
        start >= self.tried && self.budget > 0 && self.sites.after(self.overlay.origin(start)).is_some()
    }

    /// Mends a group that starts at `start` although its parity frames say otherwise, if there is one and it can.
    /// Says whether it did. The reader stands after a frame, or else after parity `in_frame`.
    pub(super) fn realign(&mut self, start: u64, in_frame: bool) -> io::Result<bool> {
        let origin = self.overlay.origin(start);
        let mut from = origin;
        while let Some(site) = self.sites.after(from).filter(|_| self.budget > 0) {
            from = site.first.offset + 1;
            self.budget = self.budget.saturating_sub(PAGE as u64);
            // Further than that, it may well be the next group.
            if site.start() - origin as i64 >= GROUP_SIZE as i64 {
                break;
            }
            if self.starts_frame(site.start())? {
                continue;
            }
            if let Some(rebuilt) = self.rebuild(site, origin)?
                && self.belongs_at(&rebuilt, origin, in_frame)?
            {
                return self.install(start, &rebuilt).map(|()| true);
            }
            self.budget = self.budget.saturating_sub(site.group.span().max(LEAST_TRIAL) as u64);
        }
        Ok(false)
    }

    fn starts_frame(&mut self, origin: i64) -> io::Result<bool> {
        let Ok(origin) = u64::try_from(origin) else { return Ok(false) };
        Ok(self.overlay.below.header(origin)?.is_some_and(|header| !header.continues()))
    }

    /// Whether the bytes from `origin` up to a group's parity are what is left of that group, and of nothing else.
    fn belongs_at(&mut self, rebuilt: &Rebuilt, origin: u64, in_frame: bool) -> io::Result<bool> {
        let group = rebuilt.site.group;
        let body = &rebuilt.data[..group.body];
        // A removal may have joined a frame's start to the rest of its copy, whose end mark has then just been read.
        let is_in_copies = group.shards() == 1 && origin as i64 > rebuilt.site.place(rebuilt.site.first, 0);
        let before = self.overlay.below.before(origin, End::MIN_LEN)?;
        if is_in_copies && before.is_some_and(|mark| rebuilt.data[..group.body + group.tail].ends_with(mark))
        {
            return Ok(false);
        }
        if in_frame {
            // If a group is missing before this one, the checks will show it.
            return Ok(Header::parse(body).is_none_or(|header| header.continues()));
        }
        let start = rebuilt.site.start();
        let removed = usize::try_from(origin as i64 - start).unwrap_or(0);
        let prefix = common(self.overlay.below.at(origin, TELLING_PREFIX)?, body);
        if prefix >= TELLING_PREFIX.min(body.len()) || (removed > 0 && !self.starts_frame(origin as i64)?) {
            return Ok(true);
        }
        // So near the start, the damage must be one insertion or removal and no more.
        let rest = (prefix + removed).min(body.len());
        let found =
            self.overlay.below.before((start + body.len() as i64).max(0) as u64, body.len() - rest)?;
        Ok(found == Some(&body[rest..]))
    }

    /// The group of `site`, for a reader that stands at `origin`. `None` if too much of it is damaged.
    fn rebuild(&mut self, site: Site, origin: u64) -> io::Result<Option<Rebuilt>> {
        let Site { group, first, last, turn } = site;
        let mut frames = zeros(group.parity_len())?;
        let (early, late) = frames.split_at_mut(turn * group.frame_len());
        self.overlay.below.copy(site.place(first, 0), early)?;
        self.overlay.below.copy(site.place(last, turn), late)?;

        let seen = [origin as i64, origin as i64 + (group.body + group.parity_len()) as i64];
        let told = [site.start(), site.place(last, group.count)];
        let mut data = self.read(group, seen)?;
        let moved = if told == seen { Vec::new() } else { self.read(group, told)? };
        Ok(group.mend(&mut data, &moved, &frames)?.map(|faults| Rebuilt { site, data, faults }))
    }

    /// A group's shards, if its body and its tail are at these places.
    fn read(&mut self, group: Group, [body, tail]: [i64; 2]) -> io::Result<Vec<u8>> {
        let mut data = zeros(group.padded_len())?;
        self.overlay.below.copy(body, &mut data[..group.body])?;
        self.overlay.below.copy(tail, &mut data[group.body..][..group.tail])?;
        Ok(data)
    }

    /// Lays a group over the stream from `start`.
    fn install(&mut self, start: u64, rebuilt: &Rebuilt) -> io::Result<()> {
        let group = rebuilt.site.group;
        let parity = start + group.body as u64;
        let (body, tail) = rebuilt.data[..group.body + group.tail].split_at(group.body);
        self.patch(start, body, 0, rebuilt)?;
        // The parity frames have done their work. One blank frame in their place hides their damage and their copies.
        let mut head = Vec::new();
        Skippable { kind: Skippable::PARITY, len: (group.parity_len() - Skippable::OVERHEAD) as u32 }
            .write_head(&mut head);
        self.overlay.patch(parity, group.parity_len(), &head)?;
        self.patch(parity + group.parity_len() as u64, tail, group.body, rebuilt)?;

        self.tried = start + group.span() as u64;
        let end = self.end_of(rebuilt.site, tail)?;
        self.repaired += end.saturating_sub(self.overlay.origin(self.tried));
        Ok(self.overlay.splice(self.tried, end)?)
    }

    /// Patches the faults in `part` of a group's data. It starts `skipped` bytes into that, and belongs at `offset`.
    fn patch(&mut self, offset: u64, part: &[u8], skipped: usize, rebuilt: &Rebuilt) -> io::Result<()> {
        let size = rebuilt.site.group.shard_size;
        let within = |shard: usize| (shard * size).saturating_sub(skipped).min(part.len());
        for fault in &rebuilt.faults {
            let at = offset + within(fault.shard) as u64;
            let bytes = &part[within(fault.shard)..within(fault.shard + 1)];
            if bytes.is_empty() {
                continue;
            }
            if fault.was_erased {
                let origin = self.overlay.origin(at);
                let found = self.overlay.below.at(origin, bytes.len())?;
                self.repaired +=
                    (bytes.len() - bytes.iter().zip(found).filter(|(a, b)| a == b).count()) as u64;
            }
            self.overlay.patch(at, bytes.len(), bytes)?;
        }
        Ok(())
    }

    /// Where the group of `site` ends as it was found. Bytes may have come or gone after its last head, too.
    fn end_of(&mut self, site: Site, tail: &[u8]) -> io::Result<u64> {
        let tail_start = site.place(site.last, site.group.count) as u64;
        let expected = tail_start + tail.len() as u64;
        let prefix = common(self.overlay.below.at(tail_start, tail.len())?, tail);
        if prefix == tail.len() {
            return Ok(expected);
        }
        let Some(next) = self.next_frame(site.last.offset + 1)? else { return Ok(expected) };
        // What lies beyond the expected end was inserted only if the rest of the tail comes after it.
        let is_end = next <= expected
            || self.overlay.below.before(next, tail.len() - prefix)? == Some(&tail[prefix..]);
        Ok(if is_end { next } else { expected })
    }

    /// The start of the next frame from `origin` on, or the end of the stream. `None` if parity comes first.
    fn next_frame(&mut self, mut origin: u64) -> io::Result<Option<u64>> {
        let below = &mut self.overlay.below;
        let parity = self.sites.after(origin).map(|site| site.first.offset);
        let end = parity.unwrap_or(below.source.len());
        while let Some((at, header)) = below.find(origin..end, (MAGIC, Header::MAX_LEN), Header::parse)? {
            if !header.continues() && !self.sites.is_copy(below, at, &header)? {
                return Ok(Some(at));
            }
            origin = at + 1;
        }
        Ok(parity.is_none().then_some(end))
    }
}

/// How many bytes both start with.
fn common(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

impl<S: Source> Source for Mended<S> {
    fn append(&mut self, offset: u64, len: usize, out: &mut Vec<u8>) -> io::Result<()> {
        self.overlay.append(offset, len, out)
    }

    fn len(&self) -> u64 {
        self.overlay.len()
    }
}
