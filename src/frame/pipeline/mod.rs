//! The ordered, bounded pipeline of threads that both ends use.
//!
//! Blocks go in, are gathered into [batches](batch), are coded by the [`crew`], and come out in the order that they
//! went in. Between them stand the owner's *notes*, such as a header to write or an end mark to test. Workers only
//! code. Cutting, checksums and ordering stay with the owner, which is why the number of threads cannot change the
//! bytes.
//!
//! All that is queued or kept for reuse is charged at its allocated size against the [`Schedule`]'s window.

mod batch;
mod crew;
mod fork;
mod headroom;
mod schedule;
mod workers;

use std::collections::VecDeque;

use super::codecs::Recipe;
use crate::error::ErrorKind;
use crate::options::Progress;
use batch::Batch;
pub(super) use batch::{Output, Task};
use crew::Crew;
use fork::ProcessBound;
pub(super) use schedule::Schedule;
use workers::Ticket;

const FORKED: ErrorKind = ErrorKind::ThreadLost("the process was forked in the middle of a segment");
const PANICKED: ErrorKind = ErrorKind::ThreadLost("it panicked");

/// What a note costs in a queue that doubles as it grows, and what a batch's job and channels cost, rounded up.
const NOTE_CHARGE: u64 = 256;
const BATCH_CHARGE: u64 = 2 << 10;

/// A block takes about as long as this many more bytes would, however short it is.
const BLOCK_WEIGHT: usize = 32;

struct Note<N> {
    note: N,
    has_block: bool,
    charge: u64,
}

/// A batch that takes no more blocks.
struct Queued<T> {
    /// `None` while a worker has it.
    batch: Option<Box<Batch<T>>>,
    /// `None` if the owner is to code it. Such a batch is always ready, so it is done before the next is added.
    ticket: Option<ProcessBound<Ticket<T>>>,
    opens_run: bool,
    charge: u64,
}

pub(super) struct Pipeline<N, T: Task> {
    pub schedule: Schedule,
    notes: VecDeque<Note<N>>,
    /// It is dropped before the crew, whose workers may be waiting on its tickets.
    queue: VecDeque<Queued<T>>,
    crew: Crew<T>,
    progress: Progress,
    /// A segment reaches a batch only with its first block, so that it is never queued without a charge.
    next_segment: Option<Recipe>,
    /// The batch that takes the next block, and the weight of those in it.
    open: Option<Box<Batch<T>>>,
    weight: usize,
    /// Whether the workers had nothing to do when that batch got its last block.
    was_idle: bool,
    /// [`Crew::returns`] when the oldest batch was last found not to be ready.
    returns_seen: Option<usize>,
    /// The charges of the notes and the queue, and the runs that start in it.
    queued: u64,
    runs: u64,
    /// Batches that are done, since fresh buffers cost a page fault every 4 KiB; and their charges.
    #[expect(clippy::vec_box, reason = "a batch moves several times for each flush")]
    spare: Vec<Box<Batch<T>>>,
    kept: u64,
}

impl<N, T: Task> Pipeline<N, T> {
    /// `progress` is told of each block's input once that is coded.
    pub(super) fn new(schedule: Schedule, progress: Progress) -> Self {
        Pipeline {
            schedule,
            notes: VecDeque::new(),
            queue: VecDeque::new(),
            crew: Crew::new(),
            progress,
            next_segment: None,
            open: None,
            weight: 0,
            was_idle: true,
            returns_seen: None,
            queued: 0,
            runs: 0,
            spare: Vec::new(),
            kept: 0,
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.notes.is_empty()
    }

    /// Whether the owner must take something out before it adds more.
    pub(super) fn is_full(&self) -> bool {
        !self.is_empty()
            && (self.queued >= self.schedule.window()
                || self.runs >= self.schedule.segments()
                || self.notes.len() >= self.schedule.notes())
    }

    /// Whether this is a copy in a forked child, which has lost its workers.
    pub(super) fn is_orphan(&mut self) -> bool {
        self.crew.is_orphan()
    }

    /// The note that was added last.
    pub(super) fn newest(&self) -> Option<&N> {
        self.notes.back().map(|entry| &entry.note)
    }

    /// Has the blocks that follow coded by a codec that starts afresh.
    pub(super) fn start_segment(&mut self, recipe: Recipe) {
        self.next_segment = Some(recipe);
    }

    /// The open segment's codec, if nothing is queued and the owner coded the last batch itself.
    pub(super) fn idle_codec(&mut self) -> Option<&mut T::Codec> {
        if self.is_empty() && self.next_segment.is_none() { self.crew.own_desk()?.codec() } else { None }
    }

    /// Whether [`Pipeline::pop`] may have something without waiting. It is asked for every element, and so is quick.
    #[inline]
    fn may_be_ready(&self) -> bool {
        let has_changed =
            |oldest: &Queued<T>| oldest.batch.is_some() || self.returns_seen != Some(self.crew.returns());
        self.notes.front().is_some_and(|note| !note.has_block || self.queue.front().is_some_and(has_changed))
    }

    /// Adds a note that owns `bytes` of memory.
    pub(super) fn push_note(&mut self, note: N, bytes: usize) {
        self.push(Note { note, has_block: false, charge: bytes as u64 + NOTE_CHARGE });
    }

    /// Adds a note with a block, whose content is expected to be `len` bytes. The `task` is run on a copy of `input`.
    /// Any failure comes out in the block's place.
    pub(super) fn push_block(&mut self, note: N, task: T, input: &[u8], len: usize) {
        let recipe = self.next_segment.take();
        let weight = len + BLOCK_WEIGHT;
        // A segment that shared a batch with the end of a longer one would have to wait for all of that.
        let ends_run = recipe.is_some() && self.open.as_ref().is_some_and(|open| !open.opens_segment());
        if ends_run || self.weight + weight > self.schedule.batch_len() {
            self.close_batch(true);
        }
        let open = self.open.take().or_else(|| self.take_spare());
        let open = self.open.insert(open.unwrap_or_else(|| Batch::new(self.progress.clone())));
        open.push(recipe, task, input);
        self.weight += weight;
        self.was_idle = self.queue.is_empty();
        if open.input_len() >= self.schedule.batch_len() {
            self.close_batch(true);
        }
        self.push(Note { note, has_block: true, charge: NOTE_CHARGE });
    }

    /// Takes out the oldest note, with what `take` makes of its block if it has one. `None` if there is no note, or
    /// if the block is not ready and `wait` is false. After a block has failed, nothing more may be taken out.
    #[inline]
    pub(super) fn pop<R>(
        &mut self,
        wait: bool,
        take: impl FnOnce(Output) -> Result<R, ErrorKind>,
    ) -> Option<(N, Result<Option<R>, ErrorKind>)> {
        if !wait && !self.may_be_ready() {
            return None;
        }
        let block = if self.notes.front()?.has_block {
            let at_hand = self.queue.front_mut().and_then(|oldest| oldest.batch.as_deref_mut());
            let block = match at_hand.filter(|batch| batch.has_output()) {
                Some(batch) => batch.take(),
                None => self.oldest(wait).transpose()?.and_then(Batch::take),
            };
            let block = block.and_then(take);
            self.advance(block.is_err());
            block.map(Some)
        } else {
            Ok(None)
        };
        let entry = self.notes.pop_front()?;
        self.queued -= entry.charge;
        Some((entry.note, block))
    }

    #[inline]
    fn push(&mut self, note: Note<N>) {
        self.queued += note.charge;
        self.notes.push_back(note);
        self.trim();
    }

    /// Queues the open batch, if there is one, to be coded by a worker or by the owner.
    fn close_batch(&mut self, for_worker: bool) {
        let Some(mut batch) = self.open.take() else { return };
        self.weight = 0;
        if for_worker {
            batch.reserve_output();
        }
        let (opens_run, charge) = (batch.opens_segment(), batch.charge() + BATCH_CHARGE);
        let sent = if for_worker { self.crew.send(batch, &mut self.schedule) } else { Err(batch) };
        let (batch, ticket) = sent.map_or_else(|batch| (Some(batch), None), |ticket| (None, Some(ticket)));
        self.queue.push_back(Queued { batch, ticket, opens_run, charge });
        self.queued += charge;
        self.runs += u64::from(opens_run);
    }

    /// The oldest batch, once it has output.
    #[inline(never)]
    fn oldest(&mut self, wait: bool) -> Result<Option<&mut Batch<T>>, ErrorKind> {
        if wait && self.queue.is_empty() {
            self.close_batch(!self.was_idle);
        }
        let Some(Queued { batch, ticket, .. }) = self.queue.front_mut() else { return Ok(None) };
        match (batch.as_mut(), ticket) {
            (Some(batch), None) if !batch.has_output() => self.crew.run(batch)?,
            (None, Some(ticket)) => {
                let returns = Some(self.crew.returns());
                *batch = ticket.get().ok_or(FORKED)?.redeem(wait)?;
                self.returns_seen = returns.filter(|_| batch.is_none());
            }
            _ => {}
        }
        Ok(batch.as_deref_mut())
    }

    /// Moves on once the oldest batch has no more output: to the rest of its blocks, or to the next batch.
    fn advance(&mut self, has_failed: bool) {
        let Some(oldest) = self.queue.front_mut() else { return };
        if has_failed || oldest.batch.as_ref().is_some_and(|batch| batch.is_spent()) {
            self.queued -= oldest.charge;
            self.runs -= u64::from(oldest.opens_run);
            if let Some(mut batch) = self.queue.pop_front().and_then(|oldest| oldest.batch) {
                batch.clear();
                self.kept += batch.charge();
                self.spare.push(batch);
                self.trim();
            }
        } else if let Some(ticket) = &mut oldest.ticket
            && let Some(batch) = oldest.batch.take_if(|batch| !batch.has_output())
            && let Some(ticket) = ticket.get()
        {
            ticket.resume(batch);
        }
    }

    fn take_spare(&mut self) -> Option<Box<Batch<T>>> {
        self.spare.pop().inspect(|batch| self.kept -= batch.charge())
    }

    /// Frees the spare batches that the window has no room for, but for the one that the next block will take.
    fn trim(&mut self) {
        while self.spare.len() > 1 && self.queued + self.kept > self.schedule.window() {
            self.take_spare();
        }
    }
}
