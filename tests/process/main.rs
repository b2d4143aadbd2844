//! What concerns the whole process: its memory on all threads, an allocator that refuses, and `fork`.
//!
//! Each test holds [`alone`] throughout.

#[path = "../common/mod.rs"]
mod common;

mod allocator;
mod callers;
#[cfg(target_os = "linux")]
mod fork;
mod peaks;
mod refusals;

use std::sync::{Mutex, MutexGuard, PoisonError};

fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}
