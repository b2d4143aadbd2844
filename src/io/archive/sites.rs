//! Where a damaged stream's parity frames are, and what they say about the bytes around them.
//!
//! Offsets here are those of the stream as it was found. Some are signed, because a group from which bytes were
//! removed seems to start earlier than it does, perhaps before the stream.

use std::io;

use super::window::{Source, Window};
use crate::frame::element::Skippable;
use crate::frame::header::Header;
use crate::frame::parity::Group;
use crate::frame::parser::Parser;
use crate::memory::{push, reserve};

/// A header, a tag and a few bytes of payload or check: enough to tell a frame from most others.
const FINGERPRINT: usize = 16;

/// Chance does not spell this many elements in a row.
const CONVINCING_ELEMENTS: usize = 64;

/// The head of a parity frame.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub offset: u64,
    pub number: usize,
}

/// A group, by the heads that are left of its parity frames.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub group: Group,
    pub first: Head,
    pub last: Head,
    /// The first of the frames that are in line with the last. Bytes came or went before it, unless it is the first.
    pub turn: usize,
}

impl Site {
    /// Where parity frame `number` stands if it is in line with `head`. The tail stands where one more frame would.
    pub(super) fn place(&self, head: Head, number: usize) -> i64 {
        head.offset as i64 + (number as i64 - head.number as i64) * self.group.frame_len() as i64
    }

    /// Where the body starts if nothing has moved it.
    pub(super) fn start(&self) -> i64 {
        self.place(self.first, 0) - self.group.body as i64
    }

    /// Takes `head` as one of this group's, if it is.
    fn adopt(&mut self, group: Group, head: Head, window: &mut Window<impl Source>) -> io::Result<bool> {
        if group != self.group || head.number <= self.last.number {
            return Ok(false);
        }
        let moved = head.offset as i64 - self.place(self.last, head.number);
        if moved > 0 && (moved % group.span() as i64 == 0 || !self.is_split(head, window)?) {
            return Ok(false);
        }
        if moved != 0 {
            self.turn = head.number;
        }
        self.last = head;
        Ok(true)
    }

    /// Whether all of the frame before `head` is there, in two parts. If not, what lies between them may be the
    /// wreck of other groups, and `head` that of a later one with the same shape.
    fn is_split(&self, head: Head, window: &mut Window<impl Source>) -> io::Result<bool> {
        let number = head.number - 1;
        if number > self.last.number + 1 {
            return Ok(false);
        }
        let mut front = vec![0; self.group.frame_len()];
        let mut frame = front.clone();
        window.copy(self.place(self.last, number), &mut front)?;
        window.copy(self.place(head, number), &mut frame)?;
        let is_whole = front.into_iter().enumerate().any(|(at, byte)| {
            frame[at] = byte;
            Group::read(&frame).is_some() && self.group.intact(number, &frame).is_some()
        });
        // A CRC is the same for any bytes that end with their own CRC, as the copy of a stored block does.
        if is_whole && self.group.shards() == 1 {
            let shard = &frame[Group::HEAD_LEN..][..self.group.shard_size];
            for other in [self.first, head].into_iter().filter(|other| other.number != number) {
                if !window.at(other.offset + Group::HEAD_LEN as u64, shard.len())?.starts_with(shard) {
                    return Ok(false);
                }
            }
        }
        Ok(is_whole)
    }
}

pub(super) struct Sites {
    /// In the order of their heads.
    all: Vec<Site>,
    /// Places in `all`, in the order of the groups' starts.
    by_start: Vec<usize>,
}

impl Sites {
    /// Scans the whole stream.
    pub(super) fn find(window: &mut Window<impl Source>) -> io::Result<Sites> {
        let mut all = Vec::<Site>::new();
        let mut rest = 0..window.source.len();
        while let Some((offset, (group, number))) =
            window.find(rest.clone(), (Skippable::MAGIC, Group::HEAD_LEN), Group::read)?
        {
            let head = Head { offset, number };
            if !all.last_mut().map_or(Ok(false), |site| site.adopt(group, head, window))? {
                push(&mut all, Site { group, first: head, last: head, turn: 0 })?;
            }
            rest.start = offset + 1;
        }
        let mut by_start = Vec::new();
        reserve(&mut by_start, all.len())?;
        by_start.extend(0..all.len());
        by_start.sort_unstable_by_key(|&site| (all[site].start(), site));
        Ok(Sites { all, by_start })
    }

    /// The first group that starts at `offset` or later.
    pub(super) fn starting_from(&self, offset: u64) -> Option<Site> {
        let earlier = self.by_start.partition_point(|&site| self.all[site].start() < offset as i64);
        self.by_start.get(earlier).map(|&site| self.all[site])
    }

    /// The first group whose heads are all at `offset` or later.
    pub(super) fn after(&self, offset: u64) -> Option<Site> {
        self.all.get(self.all.partition_point(|site| site.first.offset < offset)).copied()
    }

    /// Whether `header`, at `offset`, is only a copy. The parity of a single shard is that shard over and over.
    pub(super) fn is_copy(
        &self,
        window: &mut Window<impl Source>,
        offset: u64,
        header: &Header,
    ) -> io::Result<bool> {
        let earlier = &self.all[..self.all.partition_point(|site| site.first.offset < offset)];
        let Some(site) =
            earlier.last().filter(|site| (offset as i64) < site.place(site.last, site.last.number + 1))
        else {
            return Ok(Group::is_lone_shard(window.at(offset, Group::LONE_SHARD_LEN)?));
        };
        if header.continues() || Group::is_lone_shard(window.at(offset, Group::LONE_SHARD_LEN)?) {
            return Ok(true);
        }
        if window.before(offset, Group::HEAD_LEN)?.and_then(Group::read).is_none() {
            return Ok(false);
        }
        // It stands where a shard does. Either that is damaged, or the stream was cut just here and a new frame added.
        let mut original = [0; FINGERPRINT];
        let original = &mut original[..FINGERPRINT.min(site.group.body)];
        window.copy(site.start(), original)?;
        let found = window.at(offset, FINGERPRINT)?;
        Ok(found.iter().zip(&*original).all(|(found, original)| found == original)
            || !stands_alone(window, offset)?)
    }
}

/// Whether the frame at `offset` is well formed, and has no padding after it as a copy would.
fn stands_alone(window: &mut Window<impl Source>, offset: u64) -> io::Result<bool> {
    let mut parser = Parser::at_segment(offset, false);
    parser.skim = true;
    for _ in 0..CONVINCING_ELEMENTS {
        match window.next(&mut parser, |_| ())? {
            Ok(Some(())) => {}
            verdict => return Ok(verdict.is_ok()),
        }
    }
    Ok(true)
}
