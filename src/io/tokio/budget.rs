//! Keeps coding from starving the rest of a runtime. Loops such as `write_all` poll until they meet `Pending`,
//! and tokio's own budget counts reads and writes, however much work lies between two of them.

use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use tokio::task::{coop, yield_now};

/// The bytes that a task codes before it gives way: one block of `Options::messages`.
pub(super) const SLICE: usize = 64 << 10;

/// The reads and writes that tokio allows a task in one poll.
const OPERATIONS: usize = 128;

/// Makes an adapter give way after each [`SLICE`], until the runtime has looked at its timers and sockets.
#[derive(Debug, Default)]
pub(super) struct Budget {
    spent: usize,
    pause: Option<Pause>,
}

impl Budget {
    pub(super) fn spend(&mut self, bytes: usize) {
        self.spent = self.spent.saturating_add(bytes);
    }

    pub(super) fn poll_proceed(&mut self, cx: &Context<'_>) -> Poll<()> {
        if self.spent < SLICE {
            return Poll::Ready(());
        }
        match &mut self.pause {
            None => self.pause = Some(Pause::new(cx.waker())),
            Some(pause) if pause.lasts(cx.waker()) => pause.polls += 1,
            Some(_) => {
                *self = Budget::default();
                return Poll::Ready(());
            }
        }
        Poll::Pending
    }
}

/// A wait for the runtime's wake-up. The task may be polled sooner for another reason, as when it holds both
/// ends of a pipe, and the timers have not had their turn then.
#[derive(Debug)]
struct Pause {
    alarm: Arc<Alarm>,
    polls: usize,
}

impl Pause {
    fn new(task: &Waker) -> Pause {
        let alarm = Arc::new(Alarm { task: task.clone(), rung: AtomicBool::new(false) });
        // A task that wakes itself runs 61 times before the runtime looks at anything else. The first poll of
        // `yield_now` leaves the waking to the runtime, or does it at once outside one.
        let _ = pin!(yield_now()).poll(&mut Context::from_waker(&Arc::clone(&alarm).into()));
        Pause { alarm, polls: 0 }
    }

    /// Whether `task` must go on waiting. Not if the alarm would wake another, and not for ever, since a
    /// caller that polls in a loop never lets the runtime ring it.
    fn lasts(&self, task: &Waker) -> bool {
        !self.alarm.rung.load(Ordering::Acquire) && self.alarm.task.will_wake(task) && self.polls < OPERATIONS
    }
}

#[derive(Debug)]
struct Alarm {
    task: Waker,
    rung: AtomicBool,
}

impl Wake for Alarm {
    fn wake(self: Arc<Alarm>) {
        self.rung.store(true, Ordering::Release);
        self.task.wake_by_ref();
    }
}

/// For a codec, which cannot give way itself: charges `bytes` of coding to the task's budget with tokio, so
/// that after a [`SLICE`] the task gives way at its next socket, channel or timer.
///
/// The adapters must not do this. `tokio::io::copy` would find its source pending, and flush them.
pub(super) fn charge_task(bytes: usize) {
    for _ in 0..bytes.min(SLICE).div_ceil(SLICE / OPERATIONS) {
        match coop::poll_proceed(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(operation) => operation.made_progress(),
            Poll::Pending => return,
        }
    }
}
