//! Removes a file's temporary name when a signal ends the process.
//!
//! While there is such a name, a handler only notes the signal. Ordinary code then [obeys](obey) it: a thread that
//! [watches](watch) for it, or else the next read or write. The process dies of the same signal, which shells and
//! `make` rely on.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(unix)]
pub use system::is_unwatched;
pub use system::{obey, prepare, watch};

use crate::place::Place;

/// The name to remove. Whoever obeys a signal holds the lock to the end, so that no other is made meanwhile.
static TEMPORARY: Mutex<Option<Place>> = Mutex::new(None);

fn temporary() -> MutexGuard<'static, Option<Place>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A name that is removed when this is dropped or a signal comes. There is one at a time.
pub struct Temporary(Place);

impl Temporary {
    /// Has `make` put a file at `place`.
    pub fn create<T>(place: Place, make: impl FnOnce(&Place) -> io::Result<T>) -> io::Result<(Temporary, T)> {
        system::defer()?;
        let mut entry = temporary();
        let made = make(&place).inspect(|_| *entry = Some(place.clone()));
        drop(entry);
        made.inspect_err(|_| system::resume()).map(|made| (Temporary(place), made))
    }

    pub fn place(&self) -> &Place {
        &self.0
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        // After a rename it is gone already.
        let _ = self.0.remove();
        *temporary() = None;
        system::resume();
    }
}

/// Ends the process as any filter ends when its reader has gone: without a word, and by SIGPIPE.
pub fn die_of_closed_pipe() -> ! {
    #[cfg(unix)]
    let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGPIPE);
    std::process::exit(1)
}

#[cfg(unix)]
mod system {
    use std::ffi::c_int;
    use std::io::{self, Write};
    use std::sync::atomic::Ordering::SeqCst;
    use std::sync::atomic::{AtomicBool, AtomicUsize};
    use std::{process, thread};

    use signal_hook::consts::*;
    use signal_hook::iterator::Signals;
    use signal_hook::{flag, low_level};

    use super::{TEMPORARY, temporary};

    /// There is no temporary name, so a handler can end the process by itself.
    static FREE: AtomicBool = AtomicBool::new(true);
    /// The signal that is to end the process, or 0.
    static CAUGHT: AtomicUsize = AtomicUsize::new(0);
    static WATCHED: AtomicBool = AtomicBool::new(false);

    /// Gets ready to write a file.
    pub fn prepare() -> io::Result<()> {
        static PREPARED: AtomicBool = AtomicBool::new(false);
        if PREPARED.swap(true, SeqCst) {
            return Ok(());
        }
        // Once this is caught, the write that passes the file size limit fails as on a full disk.
        flag::register(SIGXFSZ, &PREPARED)?;
        // A container's first process gets only the signals that it catches.
        if process::id() == 1 { catch() } else { Ok(()) }
    }

    /// Makes signals wait to be obeyed.
    pub fn defer() -> io::Result<()> {
        catch().map(|()| FREE.store(false, SeqCst))
    }

    /// Lets signals act at once again, and one that has waited.
    pub fn resume() {
        FREE.store(true, SeqCst);
        obey();
    }

    fn catch() -> io::Result<()> {
        static CATCHING: AtomicBool = AtomicBool::new(false);
        if CATCHING.swap(true, SeqCst) {
            return Ok(());
        }
        for signal in fatal_signals() {
            // In this order, either the handler sees `FREE` or `resume` sees `CAUGHT`.
            flag::register_usize(signal, &CAUGHT, signal as usize)?;
            match can_die_of(signal) {
                true => flag::register_conditional_default(signal, &FREE)?,
                false => flag::register_conditional_shutdown(signal, 128 + signal, &FREE)?,
            };
        }
        Ok(())
    }

    /// Starts threads that obey signals however long the others compute, if threads can be had.
    pub fn watch() -> io::Result<()> {
        if WATCHED.load(SeqCst) || !start_watcher()? {
            return Ok(());
        }
        WATCHED.store(true, SeqCst);
        // An abort that another process sends can land on any thread, and hold a watcher. So that takes a second.
        if start_watcher()? { hold_aborts() } else { Ok(()) }
    }

    fn start_watcher() -> io::Result<bool> {
        let mut signals = Signals::new(fatal_signals())?;
        // One may have come before the thread listens.
        obey();
        Ok(thread::Builder::new().spawn(move || signals.forever().for_each(|_| obey())).is_ok())
    }

    /// `abort` ends the process as soon as its handler returns, before a watcher has had its turn. So the
    /// handler's last act is to write to a pipe that is full.
    fn hold_aborts() -> io::Result<()> {
        if !fatal_signals().contains(&SIGABRT) {
            return Ok(());
        }
        let (reader, mut writer) = io::pipe()?;
        std::mem::forget(reader);
        // This makes the pipe non-blocking, which suits the filling.
        low_level::pipe::register(SIGABRT, writer.try_clone()?)?;
        while writer.write(&[0; 4096]).or_else(|_| writer.write(&[0])).is_ok() {}
        Ok(rustix::io::ioctl_fionbio(writer, false)?)
    }

    /// Whether a signal would wait until this thread calls [`obey`].
    pub fn is_unwatched() -> bool {
        !FREE.load(SeqCst) && !WATCHED.load(SeqCst)
    }

    /// If a signal has come, removes the temporary name and dies.
    pub fn obey() {
        let signal = CAUGHT.load(SeqCst) as c_int;
        if signal == 0 {
            return;
        }
        // A thread that aborts never lets go of a lock.
        let entry = if signal == SIGABRT { TEMPORARY.try_lock().ok() } else { Some(temporary()) };
        if let Some(Some(place)) = entry.as_deref() {
            let _ = place.remove();
        }
        if can_die_of(signal) {
            let _ = low_level::emulate_default_handler(signal);
        }
        low_level::exit(128 + signal);
    }

    /// Whether `signal` can be made to end the process after it was caught. If not, the exit status is the one
    /// that a shell would show for it.
    fn can_die_of(signal: c_int) -> bool {
        process::id() != 1 && signal != SIGIO && low_level::signal_name(signal).is_some()
    }

    /// The signals that would end the process, but for SIGKILL and the three of a crash that no safe code can catch.
    fn fatal_signals() -> Vec<c_int> {
        let mut signals = vec![SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM];
        signals.extend([SIGPROF, SIGXCPU, SIGABRT, SIGBUS, SIGSYS, SIGTRAP]);
        #[cfg(target_os = "linux")]
        signals.extend([SIGIO, libc::SIGPWR].into_iter().chain(libc::SIGRTMIN()..=libc::SIGRTMAX()));
        #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
        signals.push(libc::SIGSTKFLT);
        // Catching an ignored signal would undo `nohup`. Where that cannot be told, hang-ups are left alone.
        let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
        signals.retain(|signal| ignored >> (signal - 1) & 1 == 0);
        signals
    }

    /// The signals that the parent told us to ignore, with signal 1 in bit 0.
    fn ignored_signals() -> Option<u128> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        u128::from_str_radix(mask.trim(), 16).ok()
    }
}

/// Other systems have no such signals.
#[cfg(not(unix))]
mod system {
    pub use {defer as prepare, defer as watch, resume as obey};

    pub fn defer() -> std::io::Result<()> {
        Ok(())
    }

    pub fn resume() {}
}
