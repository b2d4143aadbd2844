//! Threads that each have a desk.
//!
//! A *run* is a series of batches that need one desk, since each goes on with the model of the one before. A worker
//! takes a whole run, and the next goes to whichever worker is free first. The channels have no bounds of their own:
//! the pipeline bounds the tickets that it holds.

use std::mem;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TryRecvError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};

use super::PANICKED;
use super::batch::{Batch, Desk, Task};
use crate::error::ErrorKind;

type Job<T> = Box<dyn FnOnce(&mut Desk<T>) + Send>;

struct Shared<T: Task> {
    runs: Mutex<Receiver<Receiver<Job<T>>>>,
    abandoned: AtomicBool,
}

pub(super) struct Workers<T: Task> {
    most: usize,
    threads: Vec<JoinHandle<()>>,
    shared: Arc<Shared<T>>,
    runs: Option<Sender<Receiver<Job<T>>>>,
    /// The open run.
    jobs: Option<Sender<Job<T>>>,
}

impl<T: Task> Workers<T> {
    /// One worker with an open run, and up to `most` as more runs come. `None` if the system grants no thread at all.
    pub(super) fn new(most: usize) -> Option<Self> {
        let (sender, receiver) = mpsc::channel();
        let shared = Arc::new(Shared { runs: Mutex::new(receiver), abandoned: AtomicBool::new(false) });
        let mut workers = Workers { most, threads: Vec::new(), shared, runs: Some(sender), jobs: None };
        workers.start_run();
        (!workers.threads.is_empty()).then_some(workers)
    }

    /// Closes the open run and opens another.
    pub(super) fn start_run(&mut self) {
        if self.threads.len() < self.most {
            let shared = Arc::clone(&self.shared);
            match thread::Builder::new().name("surprisal".into()).spawn(move || work(&shared)) {
                Ok(thread) => self.threads.push(thread),
                Err(_) => self.most = self.threads.len(),
            }
        }
        let (sender, jobs) = mpsc::channel();
        self.jobs = Some(sender);
        if let Some(runs) = &self.runs {
            // `shared` keeps the receiver alive.
            let _ = runs.send(jobs);
        }
    }

    fn send(&self, job: impl FnOnce(&mut Desk<T>) + Send + 'static) {
        if let Some(jobs) = &self.jobs {
            // A job that is dropped shows when its result is asked for.
            let _ = jobs.send(Box::new(job));
        }
    }

    /// Adds `batch` to the open run. `returns` counts each time that it comes back.
    pub(super) fn code(&self, batch: Box<Batch<T>>, returns: Arc<AtomicUsize>) -> Ticket<T> {
        let (back, coded) = mpsc::sync_channel(1);
        let (again, emptied) = mpsc::sync_channel(1);
        self.send(move |desk| {
            let mut next = Some(batch);
            while let Some(mut batch) = next {
                batch.run(desk);
                let is_coded = batch.is_coded();
                // A dropped ticket wants no result.
                drop(back.send(batch));
                returns.fetch_add(1, Ordering::Release);
                if is_coded {
                    return;
                }
                next = emptied.recv().ok();
            }
            desk.fault = Some(ErrorKind::ThreadLost("its work was abandoned"));
        });
        Ticket { coded: Mutex::new(coded), again }
    }

    /// Waits for the open run's batches, and takes its desk away.
    pub(super) fn take_desk(&self) -> Result<Desk<T>, ErrorKind> {
        let (sender, receiver) = mpsc::sync_channel(1);
        self.send(move |desk| drop(sender.send(mem::take(desk))));
        receiver.recv().or(Err(PANICKED))
    }

    /// Gives the open run the desk that it lacks.
    pub(super) fn give_desk(&self, given: Desk<T>) {
        self.send(move |desk| *desk = given);
    }
}

impl<T: Task> Drop for Workers<T> {
    /// Waits for the batches in hand and no others, so that no thread or model outlives its owner. All tickets must
    /// have been dropped.
    fn drop(&mut self) {
        self.shared.abandoned.store(true, Ordering::Relaxed);
        (self.runs, self.jobs) = (None, None);
        for thread in self.threads.drain(..) {
            let _ = thread.join();
        }
    }
}

fn work<T: Task>(shared: &Shared<T>) {
    let mut desk = Desk::default();
    let wanted = || !shared.abandoned.load(Ordering::Relaxed);
    let next = || shared.runs.lock().ok()?.recv().ok().filter(|_| wanted());
    while let Some(jobs) = next() {
        jobs.iter().take_while(|_| wanted()).for_each(|job| job(&mut desk));
    }
}

/// The way to a batch that a worker has.
pub(super) struct Ticket<T> {
    /// The mutex is never locked: it makes the ticket's owner `Sync`.
    coded: Mutex<Receiver<Box<Batch<T>>>>,
    again: SyncSender<Box<Batch<T>>>,
}

impl<T> Ticket<T> {
    /// The batch, or `None` if it is not ready and `wait` is false.
    pub(super) fn redeem(&mut self, wait: bool) -> Result<Option<Box<Batch<T>>>, ErrorKind> {
        let coded = self.coded.get_mut().unwrap_or_else(PoisonError::into_inner);
        match if wait { coded.recv().map_err(TryRecvError::from) } else { coded.try_recv() } {
            Ok(batch) => Ok(Some(batch)),
            Err(TryRecvError::Disconnected) => Err(PANICKED),
            Err(TryRecvError::Empty) => Ok(None),
        }
    }

    /// Returns a batch that was not coded to its end, for which the worker waits.
    pub(super) fn resume(&self, batch: Box<Batch<T>>) {
        drop(self.again.send(batch));
    }
}
