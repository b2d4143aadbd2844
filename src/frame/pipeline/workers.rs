//! Threads that each have a codec.
//!
//! A worker takes a whole segment and runs its jobs in order; the next segment goes to whichever worker is
//! free first. The channels have no bounds of their own: the pipeline bounds the tickets that it holds.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use crate::error::ErrorKind;
use crate::frame::codecs::{Codecs, Recipe, Side};
use crate::memory::OutOfMemory;

const PANICKED: ErrorKind = ErrorKind::ThreadLost("it panicked");

/// Is given its segment's codec, or the reason why there is none.
type Job<C> = Box<dyn FnOnce(Result<&mut C, OutOfMemory>) + Send>;

type Assignment<C> = (Recipe, Receiver<Job<C>>);

struct Shared<C: ?Sized> {
    segments: Mutex<Receiver<Assignment<C>>>,
    abandoned: AtomicBool,
}

pub(super) struct Workers<C: ?Sized> {
    most: usize,
    threads: Vec<JoinHandle<()>>,
    shared: Arc<Shared<C>>,
    segments: Option<Sender<Assignment<C>>>,
    jobs: Option<Sender<Job<C>>>,
}

impl<C: Side + ?Sized> Workers<C> {
    /// One worker, and up to `most` as segments come. `None` if the system grants no thread at all.
    pub(super) fn new(most: usize) -> Option<Self> {
        let (sender, receiver) = mpsc::channel();
        let shared = Arc::new(Shared { segments: Mutex::new(receiver), abandoned: AtomicBool::new(false) });
        let mut workers = Workers { most, threads: Vec::new(), shared, segments: Some(sender), jobs: None };
        workers.spawn();
        (!workers.threads.is_empty()).then_some(workers)
    }

    fn spawn(&mut self) {
        let shared = Arc::clone(&self.shared);
        match thread::Builder::new().name("surprisal".into()).spawn(move || work(&shared)) {
            Ok(thread) => self.threads.push(thread),
            Err(_) => self.most = self.threads.len(),
        }
    }

    /// Closes the open segment and opens another.
    pub(super) fn start_segment(&mut self, recipe: Recipe) {
        let (sender, jobs) = mpsc::channel();
        if self.jobs.replace(sender).is_some() && self.threads.len() < self.most {
            self.spawn();
        }
        if let Some(segments) = &self.segments {
            // `shared` keeps the receiver alive.
            let _ = segments.send((recipe, jobs));
        }
    }

    /// Queues `job` to run on the open segment's codec, after the jobs before it.
    pub(super) fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut C) -> Result<T, ErrorKind> + Send + 'static,
    ) -> Ticket<T> {
        let (sender, receiver) = mpsc::sync_channel(1);
        if let Some(jobs) = &self.jobs {
            // A job that is dropped shows when its ticket is redeemed; a dropped ticket wants no result.
            let _ =
                jobs.send(Box::new(move |codec| drop(sender.send(codec.map_err(Into::into).and_then(job)))));
        }
        Ticket(Mutex::new(receiver))
    }
}

impl<C: ?Sized> Drop for Workers<C> {
    /// Waits for the blocks in hand and no others, so that no thread or model outlives its owner.
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
        (self.segments, self.jobs) = (None, None);
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

fn work<C: Side + ?Sized>(shared: &Shared<C>) {
    let mut codecs = Codecs::<C>::default();
    let wanted = || !shared.abandoned.load(Ordering::Relaxed);
    let next = || shared.segments.lock().ok()?.recv().ok().filter(|_| wanted());
    while let Some((recipe, jobs)) = next() {
        let segment = || {
            let started = codecs.start_segment(&recipe);
            jobs.iter().take_while(|_| wanted()).for_each(|job| job(started.map(|()| codecs.current())));
        };
        // A worker outlives a panic, in a caller's progress function say, or later segments would wait for ever.
        if panic::catch_unwind(AssertUnwindSafe(segment)).is_err() {
            codecs = Codecs::default();
        }
    }
}

/// A job's result to come. The mutex is never locked: it makes the ticket's owner `Sync`.
pub(super) struct Ticket<T>(Mutex<Receiver<Result<T, ErrorKind>>>);

impl<T> Ticket<T> {
    /// The result, or `None` if it is not ready and `wait` is false.
    pub(super) fn redeem(&mut self, wait: bool) -> Option<Result<T, ErrorKind>> {
        let receiver = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        match if wait { receiver.recv().map_err(TryRecvError::from) } else { receiver.try_recv() } {
            Ok(result) => Some(result),
            Err(TryRecvError::Disconnected) => Some(Err(PANICKED)),
            Err(TryRecvError::Empty) => None,
        }
    }
}
