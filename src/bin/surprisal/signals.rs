//! Removes the unfinished output file when a signal ends the process.
//!
//! A thread of its own waits for signals, so the clean-up is ordinary code and happens even while the main
//! thread is blocked on a pipe. The process then dies of the same signal, which shells and `make` rely on.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

/// The file to remove on a signal. Signals wait while the guard is held, so a file can be created or
/// renamed in one step with its entry here.
pub fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts to watch for signals, unless that has been done.
#[cfg(unix)]
pub fn watch() -> std::io::Result<()> {
    use std::sync::atomic::{AtomicBool, Ordering};

    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    static WATCHING: AtomicBool = AtomicBool::new(false);
    if WATCHING.swap(true, Ordering::Relaxed) {
        return Ok(());
    }
    // Catching an ignored signal would undo `nohup`. Where that cannot be told, hang-ups are left alone.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let wanted = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ];
    let mut signals = signal_hook::iterator::Signals::new(
        wanted.iter().filter(|&signal| ignored >> (signal - 1) & 1 == 0),
    )?;
    std::thread::Builder::new().spawn(move || {
        // Once SIGXFSZ is caught, the write that passes the file size limit fails as on a full disk.
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            let mut unfinished = unfinished();
            if let Some(path) = unfinished.take() {
                let _ = std::fs::remove_file(path);
            }
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(())
}

/// Other systems have no such signals.
#[cfg(not(unix))]
pub fn watch() -> std::io::Result<()> {
    Ok(())
}

/// The signals that the parent told us to ignore, with signal 1 in bit 0.
#[cfg(unix)]
fn ignored_signals() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}

/// Ends the process as any filter ends when its reader has gone: without a word, and by SIGPIPE.
pub fn die_of_closed_pipe() -> ! {
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGPIPE);
    std::process::exit(1)
}
