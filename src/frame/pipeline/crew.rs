//! Who codes a batch: a worker, or the owner itself.
//!
//! An owner that would only wait for a few tiny blocks takes the model and codes them. So threads start only when
//! there is work for them, and a flush after each short message wakes none.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::FORKED;
use super::batch::{Batch, Desk, Task};
use super::fork::ProcessBound;
use super::schedule::Schedule;
use super::workers::{Ticket, Workers};
use crate::error::ErrorKind;

pub(super) struct Crew<T: Task> {
    /// The desk of the last batch, if the owner has it.
    desk: Option<Desk<T>>,
    workers: Option<ProcessBound<Workers<T>>>,
    /// How often a batch has come back from a worker.
    returns: Arc<AtomicUsize>,
}

impl<T: Task> Crew<T> {
    pub(super) fn new() -> Self {
        Crew { desk: Some(Desk::default()), workers: None, returns: Arc::default() }
    }

    /// Whether this is a copy in a forked child, which has lost its workers.
    pub(super) fn is_orphan(&mut self) -> bool {
        self.workers.as_mut().is_some_and(|workers| workers.get().is_none())
    }

    /// The desk of the last batch, if the owner has it and may go on with it.
    pub(super) fn own_desk(&mut self) -> Option<&mut Desk<T>> {
        if self.desk.is_some() && self.is_orphan() { None } else { self.desk.as_mut() }
    }

    /// It changes whenever a ticket becomes ready, and is much quicker to ask than the ticket.
    pub(super) fn returns(&self) -> usize {
        self.returns.load(Ordering::Acquire)
    }

    /// Has a worker code `batch`. It comes back at once if there is none, because the system grants no thread or no
    /// memory for one, or with a fault.
    pub(super) fn send(
        &mut self,
        mut batch: Box<Batch<T>>,
        schedule: &mut Schedule,
    ) -> Result<ProcessBound<Ticket<T>>, Box<Batch<T>>> {
        let is_first = self.workers.is_none();
        if is_first {
            self.workers = schedule.start(Workers::new).map(ProcessBound::new);
        }
        let Some(workers) = &mut self.workers else { return Err(batch) };
        let Some(workers) = workers.get() else {
            batch.fault = Some(FORKED);
            return Err(batch);
        };
        if let Some(desk) = self.desk.take() {
            workers.give_desk(desk);
        }
        if batch.opens_segment() && !is_first {
            workers.start_run();
        }
        Ok(ProcessBound::new(workers.code(batch, Arc::clone(&self.returns))))
    }

    /// Codes `batch` on this thread. The workers must have no other.
    pub(super) fn run(&mut self, batch: &mut Batch<T>) -> Result<(), ErrorKind> {
        if let Some(workers) = &mut self.workers {
            let workers = workers.get().ok_or(FORKED)?;
            if self.desk.is_none() {
                self.desk = Some(workers.take_desk()?);
            }
        }
        batch.run(self.desk.get_or_insert_default());
        Ok(())
    }
}
