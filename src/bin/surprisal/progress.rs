//! Counts the bytes read from an input, and draws them as a bar if standard error is a terminal.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::input::Input;

const KNOWN_SIZE: &str = "{prefix:!} [{wide_bar}] {percent:>3}% {binary_bytes_per_sec:>12} {eta:>3} left";
const UNKNOWN_SIZE: &str = "{spinner} {prefix} {binary_bytes:>11} {binary_bytes_per_sec:>12} {elapsed:>3}";

/// The most characters of a name beside the bar, so that the line fits a narrow terminal.
const NAME_WIDTH: usize = 24;

/// An input whose reads move a bar. The bar is wiped when this is dropped.
pub struct Progress<'a> {
    file: &'a File,
    bar: ProgressBar,
}

impl<'a> Progress<'a> {
    /// Starts to count, and to draw if that is `wanted` and nobody is typing the input.
    pub fn new(input: &'a Input, wanted: bool) -> Progress<'a> {
        let file = input.file();
        if !wanted || !io::stderr().is_terminal() || input.is_terminal() {
            return Progress { file, bar: ProgressBar::hidden() };
        }
        let size = input.size().filter(|&size| size > 0);
        let style = ProgressStyle::with_template(if size.is_some() { KNOWN_SIZE } else { UNKNOWN_SIZE })
            .expect("the templates are well formed")
            .progress_chars("=> ")
            .tick_chars("-\\|/ ");
        let bar = ProgressBar::with_draw_target(size, ProgressDrawTarget::stderr())
            .with_style(style)
            .with_prefix(tail(&input.name))
            .with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        Progress { file, bar }
    }

    /// Wipes the bar and returns the number of bytes read.
    pub fn finish(self) -> u64 {
        self.bar.position()
    }
}

impl Read for Progress<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|&count| self.bar.inc(count as u64))
    }
}

impl Seek for Progress<'_> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position).inspect(|&offset| self.bar.set_position(offset))
    }
}

/// The end of a long name, which tells the files of one directory apart.
fn tail(name: &str) -> String {
    match name.chars().count() {
        count if count <= NAME_WIDTH => name.into(),
        count => "...".chars().chain(name.chars().skip(count + 3 - NAME_WIDTH)).collect(),
    }
}
