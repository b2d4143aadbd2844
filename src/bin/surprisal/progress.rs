//! The progress bar, drawn only if standard error is a terminal.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::input::Input;

const KNOWN_SIZE: &str = "{prefix:!} [{wide_bar}] {percent:>3}% {binary_bytes_per_sec:>12} {eta:>3} left";
const UNKNOWN_SIZE: &str = "{spinner} {prefix} {binary_bytes:>11} {binary_bytes_per_sec:>12} {elapsed:>3}";

/// The most characters of a name beside the bar, so that the line fits a narrow terminal.
const NAME_WIDTH: usize = 24;

/// How often the bar is drawn while no block is finished.
const TICK: Duration = Duration::from_millis(200);

/// A bar for one input, wiped when this is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// Ends the thread that ticks, by being dropped.
    _ticking: Option<Sender<()>>,
}

impl Progress {
    /// Starts to draw if that is `wanted` and nobody is typing the input. Unless the `whole` input will be
    /// coded and its size is known, there is no end to show.
    pub fn new(input: &Input, wanted: bool, whole: bool) -> Progress {
        if !wanted || !io::stderr().is_terminal() || input.is_terminal() {
            return Progress { bar: ProgressBar::hidden(), _ticking: None };
        }
        let size = input.size().filter(|&size| whole && size > 0);
        let style = ProgressStyle::with_template(if size.is_some() { KNOWN_SIZE } else { UNKNOWN_SIZE })
            .expect("the templates are well formed")
            .progress_chars("=> ")
            .tick_chars("-\\|/ ");
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::stderr())
            .with_style(style)
            .with_prefix(tail(&input.name));
        bar.tick();
        Progress { _ticking: keep_ticking(&bar), bar }
    }

    /// Moves the bar by some bytes of input. The coding threads call it: reading runs whole segments ahead.
    pub fn counter(&self) -> impl Fn(u64) + Send + Sync + 'static {
        let bar = self.bar.clone();
        move |bytes| bar.inc(bytes)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

/// Starts a thread that draws `bar`, if one can be had; indicatif's own would panic. Without, the bar is drawn
/// only when it moves.
fn keep_ticking(bar: &ProgressBar) -> Option<Sender<()>> {
    let (bar, (sender, receiver)) = (bar.clone(), mpsc::channel());
    let tick = move || {
        while receiver.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
            bar.tick();
        }
    };
    thread::Builder::new().spawn(tick).ok().map(|_| sender)
}

/// The end of a long name, which tells the files of one directory apart.
fn tail(name: &str) -> String {
    match name.chars().count() {
        count if count <= NAME_WIDTH => name.into(),
        count => "...".chars().chain(name.chars().skip(count + 3 - NAME_WIDTH)).collect(),
    }
}
