//! Where blocks are coded: on one [`Model`], or on a [`Pool`] of threads that each have one.
//!
//! A worker takes a whole segment and runs its jobs in order; the next segment goes to whichever worker is
//! free first. Workers only code. Cutting, checksums and ordering stay with the caller, which is why the
//! number of threads cannot change the bytes.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use crate::method::{Codec, Params};
use crate::prior::{Prior, PriorId};
use crate::simd::Isa;

/// Segments queued beyond one for each thread, so that a worker that is done early finds another.
pub(crate) const SPARE_SEGMENTS: u64 = 2;

/// A codec that is kept from segment to segment for as long as its parameters stay the same.
///
/// One made from a prior is kept beyond that. Making it copies the prior's tables, and a stream must not be
/// able to ask for that with every tiny frame.
#[derive(Default)]
pub(crate) struct Model {
    /// The last is the open segment's.
    codecs: Vec<(Purpose, Box<dyn Codec>)>,
}

type Purpose = (Params, Option<PriorId>);

impl Model {
    pub(crate) fn start_segment(&mut self, params: Params, prior: Option<&Prior>) {
        let wanted = (params, prior.map(Prior::id));
        // The others are freed first, or two models would count against one memory limit.
        self.codecs.retain(|&(purpose @ (_, prior), _)| purpose == wanted || prior.is_some());
        match self.codecs.iter().position(|(purpose, _)| *purpose == wanted) {
            Some(kept) => {
                self.codecs[kept..].rotate_left(1);
                self.codec().restart();
            }
            None => self.codecs.push((wanted, params.codec(prior, Isa::best()))),
        }
    }

    pub(crate) fn codec(&mut self) -> &mut dyn Codec {
        &mut *self.codecs.last_mut().expect("a block comes after its segment's start").1
    }
}

type Job = Box<dyn FnOnce(&mut dyn Codec) + Send>;

struct Segment {
    params: Params,
    prior: Option<Prior>,
    jobs: Receiver<Job>,
}

struct Shared {
    segments: Mutex<Receiver<Segment>>,
    abandoned: AtomicBool,
}

/// The queues are unbounded: callers bound the tickets that they hold.
pub(crate) struct Pool {
    threads: usize,
    workers: Vec<JoinHandle<()>>,
    shared: Arc<Shared>,
    segments: Option<Sender<Segment>>,
    jobs: Option<Sender<Job>>,
}

impl Pool {
    /// A pool that grows to `threads` as segments come, or `None` if the system grants no thread at all.
    pub(crate) fn new(threads: usize) -> Option<Pool> {
        let (sender, receiver) = mpsc::channel();
        let shared = Arc::new(Shared { segments: Mutex::new(receiver), abandoned: AtomicBool::new(false) });
        let mut pool = Pool { threads, workers: Vec::new(), shared, segments: Some(sender), jobs: None };
        pool.hire();
        (!pool.workers.is_empty()).then_some(pool)
    }

    fn hire(&mut self) {
        let shared = Arc::clone(&self.shared);
        match thread::Builder::new().name("surprisal".into()).spawn(move || work(&shared)) {
            Ok(worker) => self.workers.push(worker),
            Err(_) => self.threads = self.workers.len(),
        }
    }

    /// Closes the open segment and opens another.
    pub(crate) fn start_segment(&mut self, params: Params, prior: Option<&Prior>) {
        let (sender, jobs) = mpsc::channel();
        if self.jobs.replace(sender).is_some() && self.workers.len() < self.threads {
            self.hire();
        }
        if let Some(segments) = &self.segments {
            // `shared` keeps the receiver alive.
            let _ = segments.send(Segment { params, prior: prior.cloned(), jobs });
        }
    }

    /// Queues `job` to run on the open segment's codec, after the jobs before it.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut dyn Codec) -> T + Send + 'static,
    ) -> Ticket<T> {
        let (sender, receiver) = mpsc::sync_channel(1);
        if let Some(jobs) = &self.jobs {
            // A dead worker shows when the ticket is redeemed; a dropped ticket wants no result.
            let _ = jobs.send(Box::new(move |codec| drop(sender.send(job(codec)))));
        }
        Ticket(Mutex::new(receiver))
    }
}

impl Drop for Pool {
    /// Waits for the blocks in hand and no others, so that no thread or model outlives its owner.
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
        (self.segments, self.jobs) = (None, None);
        for worker in self.workers.drain(..) {
            let _ = worker.join();
        }
    }
}

fn work(shared: &Shared) {
    let mut model = Model::default();
    let wanted = || !shared.abandoned.load(Ordering::Relaxed);
    let next = || shared.segments.lock().ok()?.recv().ok().filter(|_| wanted());
    while let Some(segment) = next() {
        model.start_segment(segment.params, segment.prior.as_ref());
        segment.jobs.iter().take_while(|_| wanted()).for_each(|job| job(model.codec()));
    }
}

/// A job's result to come. The mutex is never locked: it makes the ticket's owner `Sync`.
pub(crate) struct Ticket<T>(Mutex<Receiver<T>>);

impl<T> Ticket<T> {
    /// The result, or `None` if it is not ready and `wait` is false. Passes a worker's panic on.
    pub(crate) fn redeem(&mut self, wait: bool) -> Option<T> {
        let receiver = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        let result = if wait { receiver.recv().map_err(TryRecvError::from) } else { receiver.try_recv() };
        assert!(!matches!(result, Err(TryRecvError::Disconnected)), "a worker thread panicked");
        result.ok()
    }
}
