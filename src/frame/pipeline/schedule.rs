//! How many threads to use, and how far to run ahead of the owner.

use std::sync::LazyLock;
use std::thread;

use super::headroom::Headroom;
use crate::method::Params;
use crate::options::{DecodeOptions, Options};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;
/// Segments queued beyond one for each thread, so that a worker that is done early finds another.
const SPARE_SEGMENTS: u64 = 2;
/// An encoder queues whole segments, but of one that is longer than both this and its model, only that much.
const MAX_QUEUED_SEGMENT: u64 = 256 << 20;

/// The content of a batch: enough that coding it takes several times as long as waking a thread does. The second is
/// for methods that are too quick to be worth threads.
const BATCH_LEN: usize = 16 << 10;
const QUICK_BATCH_LEN: usize = 40 << 10;
/// The most notes that are queued for each segment: 2 GiB in the longest blocks. With more, a queue of tiny blocks
/// would outgrow the cache.
const NOTES_PER_SEGMENT: usize = 2 << 10;

/// Asked once, since the answer may take several system calls.
static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

pub(crate) struct Schedule {
    /// 0 if the system has refused them.
    threads: u64,
    /// What each thread's models may take.
    model: u64,
    batch_len: usize,
    /// What a queued segment is charged if it is to keep a thread busy, and what it is expected to be charged.
    least_charge: u64,
    segment_charge: u64,
    /// The memory for the models and the queue.
    limit: u64,
}

impl Schedule {
    /// `None` if the calling thread is to do the work.
    pub(crate) fn for_encoder(options: &Options) -> Option<Schedule> {
        let params = options.params();
        let segment = match options.segment_limit() {
            u64::MAX => params.usual_segment_size(),
            size => size.min(MAX_QUEUED_SEGMENT.max(params.memory())),
        };
        // A queued block is held both as it came and coded, which can be as long.
        let charge = 2 * segment.next_multiple_of(params.block_size() as u64);
        let is_slow = params.method.worth_threads[0];
        Schedule::new(options.threads, is_slow, options.encoder_memory_needed(), charge, options.memory_limit)
    }

    /// The same for frames that need no more memory than `params` do.
    pub(crate) fn for_decoder(options: &DecodeOptions, params: Params) -> Option<Schedule> {
        let is_slow = params.method.worth_threads[1];
        // Each thread keeps a model of every prior that the stream names.
        let model = params.memory() + options.memory_of_priors();
        // A segment that is queued in part is enough to keep a thread busy.
        let mut schedule = Schedule::new(
            options.threads,
            is_slow,
            model,
            params.usual_segment_size(),
            options.memory_limit,
        )?;
        schedule.expect_segments_of(params.usual_segment_size());
        Some(schedule)
    }

    fn new(asked: usize, is_slow: bool, model: u64, segment_charge: u64, limit: u64) -> Option<Schedule> {
        let mut schedule = Schedule {
            threads: wanted(asked, is_slow),
            model,
            batch_len: if is_slow { BATCH_LEN } else { QUICK_BATCH_LEN },
            least_charge: segment_charge,
            segment_charge,
            limit,
        };
        schedule.fit(|_| limit).then_some(schedule)
    }

    /// Keeps as many threads as have `room` for a model and a queued segment each. Says whether that is several.
    fn fit(&mut self, room: impl Fn(u64) -> u64) -> bool {
        let fits = |&threads: &u64| room(threads) >= threads * (self.model + self.least_charge);
        self.threads = (2..=self.threads).rev().find(fits).unwrap_or(0);
        self.limit = room(self.threads);
        self.threads > 0
    }

    /// Has `spawn` start as many of the threads as the system has memory for, if that is several. Asking the system
    /// takes longer than coding a tiny frame, so it waits until now.
    pub(super) fn start<W>(&mut self, spawn: impl FnOnce(usize) -> Option<W>) -> Option<W> {
        let headroom = (self.threads > 0).then(Headroom::of_this_process)?;
        let limit = self.limit;
        let workers = if self.fit(|threads| limit.min(headroom.with_threads(threads))) {
            spawn(self.threads as usize)
        } else {
            None
        };
        if workers.is_none() {
            self.threads = 0;
        }
        workers
    }

    /// Lets a decoder queue segments that decode to `len` bytes. Their payloads are taken to be half as long.
    pub(crate) fn expect_segments_of(&mut self, len: u64) {
        self.segment_charge = self.segment_charge.max(len.saturating_add(len / 2));
    }

    /// Blocks are gathered into batches of up to this much content.
    pub(super) fn batch_len(&self) -> usize {
        self.batch_len
    }

    /// The queue is full once it has this many notes.
    pub(super) fn notes(&self) -> usize {
        NOTES_PER_SEGMENT * self.segments() as usize
    }

    /// The queue is full once this many segments start in it.
    pub(super) fn segments(&self) -> u64 {
        self.threads + SPARE_SEGMENTS
    }

    /// The queue is full once it is charged this many bytes.
    pub(super) fn window(&self) -> u64 {
        let room = if self.threads > 0 { self.limit - self.threads * self.model } else { 0 };
        self.segment_charge.saturating_mul(self.segments()).min(room)
    }
}

/// The threads that the user has `asked` for, or with 0 as many as help.
fn wanted(asked: usize, worth_threads: bool) -> u64 {
    match asked {
        0 if worth_threads => *CORES,
        _ => asked,
    }
    .min(MAX_THREADS) as u64
}
