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

/// Asked once, since the answer may take several system calls.
static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, usize::from));

pub(crate) struct Schedule {
    threads: u64,
    /// What a queued segment is expected to be charged.
    segment_charge: u64,
    /// The memory that the threads' models leave for the queue.
    room: u64,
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
        let wanted = wanted(options.threads, params.method.worth_threads[0]);
        Schedule::fit(wanted, options.encoder_memory_needed(), charge, options.memory_limit)
    }

    /// The same for frames that need no more memory than `params` do.
    pub(crate) fn for_decoder(options: &DecodeOptions, params: Params) -> Option<Schedule> {
        let wanted = wanted(options.threads, params.method.worth_threads[1]);
        // Each thread keeps a model of every prior that the stream names.
        let model = params.memory() + options.memory_of_priors();
        // A segment that is queued in part is enough to keep a thread busy.
        let mut schedule = Schedule::fit(wanted, model, params.usual_segment_size(), options.memory_limit)?;
        schedule.expect_segments_of(params.usual_segment_size());
        Some(schedule)
    }

    /// As many of the `wanted` threads as have room for a model and a queued segment each, if that is several.
    fn fit(wanted: u64, model: u64, segment_charge: u64, limit: u64) -> Option<Schedule> {
        let headroom = (wanted > 1).then(Headroom::of_this_process)?;
        (2..=wanted).rev().find_map(|threads| {
            let room = limit.min(headroom.with_threads(threads)).checked_sub(threads * model)?;
            (room >= threads * segment_charge).then_some(Schedule { threads, segment_charge, room })
        })
    }

    /// Lets a decoder queue segments that decode to `len` bytes. Their payloads are taken to be half as long.
    pub(crate) fn expect_segments_of(&mut self, len: u64) {
        self.segment_charge = self.segment_charge.max(len.saturating_add(len / 2));
    }

    pub(super) fn threads(&self) -> usize {
        self.threads as usize
    }

    /// The queue is full once this many segments start in it.
    pub(super) fn segments(&self) -> u64 {
        self.threads + SPARE_SEGMENTS
    }

    /// The queue is full once it is charged this many bytes.
    pub(super) fn window(&self) -> u64 {
        self.segment_charge.saturating_mul(self.segments()).min(self.room)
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
