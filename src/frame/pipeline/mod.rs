//! The ordered, bounded pipeline of threads that both ends use.
//!
//! Blocks go in, are coded by [`workers`], and come out in the order that they went in. Between them stand the
//! owner's *notes*, such as a header to write or an end mark to test. Workers only code. Cutting, checksums and
//! ordering stay with the owner, which is why the number of threads cannot change the bytes.
//!
//! All that is queued or kept for reuse is charged at its allocated size against the [`Schedule`]'s window.

mod fork;
mod headroom;
mod schedule;
mod workers;

use std::collections::VecDeque;

use super::codecs::{Recipe, Side};
use crate::error::ErrorKind;
use crate::memory::reserve;
use fork::ProcessBound;
pub(super) use schedule::Schedule;
use workers::{Ticket, Workers};

const FORKED: ErrorKind = ErrorKind::ThreadLost("the process was forked in the middle of a segment");

/// What an entry costs beyond its buffers, rounded up: its place in the queue, its job and its channels.
const ENTRY_CHARGE: u64 = 2 << 10;

/// A block on its way in and on its way out.
#[derive(Default)]
pub(super) struct Buffers {
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

impl Buffers {
    /// What they hold once the output has room for `output` bytes.
    fn charge(&self, output: usize) -> u64 {
        (self.input.capacity() + self.output.capacity().max(output)) as u64 + ENTRY_CHARGE
    }
}

/// A coded block: the length of its output and its buffers, or why there are none.
pub(super) type Coded = Result<(usize, Buffers), ErrorKind>;

/// A block's ticket, or why it could not be handed to a worker.
type Pending = Result<ProcessBound<Ticket<(usize, Buffers)>>, ErrorKind>;

struct Entry<N> {
    note: N,
    block: Option<Pending>,
    opens_segment: bool,
    charge: u64,
}

pub(super) struct Pipeline<N, C: ?Sized> {
    pub schedule: Schedule,
    workers: ProcessBound<Workers<C>>,
    /// A segment reaches the workers only with its first block, so that it is never queued without a charge.
    next_segment: Option<Recipe>,
    queue: VecDeque<Entry<N>>,
    /// The queue's charges, and the segments that start in it.
    queued: u64,
    segments: u64,
    /// The buffers of blocks that are done, since fresh ones cost a page fault every 4 KiB; and their charges.
    spare: Vec<Buffers>,
    kept: u64,
}

impl<N, C: Side + ?Sized> Pipeline<N, C> {
    /// `None` if the system grants no thread.
    pub(super) fn new(schedule: Schedule) -> Option<Self> {
        Some(Pipeline {
            workers: Workers::new(schedule.threads()).map(ProcessBound::new)?,
            schedule,
            next_segment: None,
            queue: VecDeque::new(),
            queued: 0,
            segments: 0,
            spare: Vec::new(),
            kept: 0,
        })
    }

    pub(super) fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    /// Whether the owner must take something out before it adds more.
    pub(super) fn is_full(&self) -> bool {
        !self.is_empty()
            && (self.queued >= self.schedule.window() || self.segments >= self.schedule.segments())
    }

    /// Whether this is a copy in a forked child, which has no workers.
    pub(super) fn is_orphan(&mut self) -> bool {
        self.workers.get().is_none()
    }

    /// The note that was added last.
    pub(super) fn newest(&self) -> Option<&N> {
        self.queue.back().map(|entry| &entry.note)
    }

    /// Has the blocks that follow coded by a codec that starts afresh.
    pub(super) fn start_segment(&mut self, recipe: Recipe) {
        self.next_segment = Some(recipe);
    }

    /// Adds a note that owns `bytes` of memory.
    pub(super) fn push_note(&mut self, note: N, bytes: usize) {
        self.push(Entry { note, block: None, opens_segment: false, charge: bytes as u64 + ENTRY_CHARGE });
    }

    /// Adds a note with a block. A worker calls `job` with a copy of `input`, and that returns the length of an
    /// output for which it needs room of up to `output` bytes. Any failure comes out in the block's place.
    pub(super) fn push_block(
        &mut self,
        note: N,
        input: &[u8],
        output: usize,
        job: impl FnOnce(&mut C, &mut Buffers) -> Result<usize, ErrorKind> + Send + 'static,
    ) {
        let mut buffers = self.take_spare().unwrap_or_default();
        buffers.input.clear();
        let copied =
            reserve(&mut buffers.input, input.len()).map(|()| buffers.input.extend_from_slice(input));
        let (charge, segment) = (buffers.charge(output), self.next_segment.take());
        let opens_segment = segment.is_some();
        let ticket = self.workers.get().ok_or(FORKED).and_then(|workers| {
            segment.into_iter().for_each(|recipe| workers.start_segment(recipe));
            copied?;
            Ok(ProcessBound::new(workers.run(move |codec| Ok((job(codec, &mut buffers)?, buffers)))))
        });
        self.push(Entry { note, block: Some(ticket), opens_segment, charge });
    }

    /// Takes out the oldest note, with its block if it has one. `None` if the queue is empty, or if the block is
    /// not ready and `wait` is false.
    pub(super) fn pop(&mut self, wait: bool) -> Option<(N, Option<Coded>)> {
        let coded = match &mut self.queue.front_mut()?.block {
            Some(Ok(ticket)) => Some(ticket.get().map_or(Some(Err(FORKED)), |ticket| ticket.redeem(wait))?),
            Some(Err(fault)) => Some(Err(fault.clone())),
            None => None,
        };
        let entry = self.queue.pop_front()?;
        self.queued -= entry.charge;
        self.segments -= u64::from(entry.opens_segment);
        Some((entry.note, coded))
    }

    /// Keeps buffers for a later block, if the window has room for them.
    pub(super) fn recycle(&mut self, buffers: Buffers) {
        self.kept += buffers.charge(0);
        self.spare.push(buffers);
        self.trim();
    }

    fn push(&mut self, entry: Entry<N>) {
        self.queued += entry.charge;
        self.segments += u64::from(entry.opens_segment);
        self.queue.push_back(entry);
        self.trim();
    }

    fn take_spare(&mut self) -> Option<Buffers> {
        self.spare.pop().inspect(|buffers| self.kept -= buffers.charge(0))
    }

    /// Frees the spare buffers that the window has no room for, but for the one that the next block will take.
    fn trim(&mut self) {
        while self.spare.len() > 1 && self.queued + self.kept > self.schedule.window() {
            self.take_spare();
        }
    }
}
