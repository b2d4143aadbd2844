//! Seeded data, awkward readers and writers, and shorthands that the test binaries share.

// Each binary uses its own part of this.
#![allow(dead_code)]

pub mod arrays;
pub mod programs;
pub mod records;
mod rng;

use std::io::{self, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use surprisal::{DecodeOptions, Decoder, Encoder, Error, ErrorKind, Options, Preset};

pub use rng::Rng;

/// Bytes that no method can shrink.
pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng(seed), vec![0; len.next_multiple_of(8)]);
    bytes.chunks_exact_mut(8).for_each(|chunk| chunk.copy_from_slice(&rng.next().to_le_bytes()));
    bytes.truncate(len);
    bytes
}

/// Lines of words and numbers, which every method can shrink.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const WORDS: [&str; 12] = [
        "the ",
        "a ",
        "model ",
        "predicts ",
        "next ",
        "symbol ",
        "and ",
        "coder ",
        "turns ",
        "into ",
        "bits ",
        "then ",
    ];
    let (mut rng, mut bytes) = (Rng(seed), Vec::with_capacity(len + 32));
    while bytes.len() < len {
        match WORDS.get(rng.below(WORDS.len() + 1)) {
            Some(word) => bytes.extend_from_slice(word.as_bytes()),
            None => writeln!(bytes, "{}", rng.below(1000)).unwrap(),
        }
    }
    bytes.truncate(len);
    bytes
}

/// A table, a log and lines of JSON, a third each, with counters, times, prices, names and free text.
pub fn records(len: usize, seed: u64) -> Vec<u8> {
    const TOWNS: [&str; 5] = ["Oslo", "Lima", "Perth", "Accra", "Hanoi"];
    let (mut rng, mut bytes) = (Rng(seed), Vec::with_capacity(len + 200));
    let mut id = 1000;
    while bytes.len() < len {
        id += 1 + rng.below(3);
        let time = format!("{:02}:{:02}:{:02}", id / 3600 % 24, id / 60 % 60, id % 60);
        let price = format!("{}.{:02}", rng.below(50), 5 * rng.below(20));
        let town = TOWNS[rng.below(TOWNS.len())];
        let note = String::from_utf8(text(rng.below(20), rng.next())).unwrap().replace('\n', " ");
        let line = match 3 * bytes.len() / len {
            0 => format!("{id},{time},{town},{price},{note}\n"),
            1 if rng.below(4) == 0 => format!("{time} WARN order {id} is late by {} days\n", rng.below(9)),
            1 => format!("{time} INFO sent /orders/{id} to {town} for {price}\n"),
            _ => format!("{{\"id\":{id},\"town\":\"{town}\",\"price\":{price},\"note\":\"{note}\"}}\n"),
        };
        bytes.extend_from_slice(line.as_bytes());
    }
    bytes.truncate(len);
    bytes
}

pub fn level(level: u32) -> Options {
    Options::level(level).unwrap()
}

/// A level with segments of `size` bytes.
pub fn segmented(number: u32, size: u64) -> Options {
    level(number).segment_size(size).unwrap()
}

pub fn lz(level: u32) -> Options {
    Options::lz(level).unwrap()
}

pub fn numbers(level: u32) -> Options {
    Options::numbers(level).unwrap()
}

pub fn auto(level: u32) -> Options {
    Options::auto(level).unwrap()
}

/// Every preset, but where a level stands for those of its method with the same parser, entropy coder or fallback.
pub fn distinct_presets() -> impl Iterator<Item = Preset> {
    Preset::all().filter(|preset| match preset.method() {
        Some("lz") => matches!(preset.level(), Some(1 | 3 | 6 | 9)),
        Some("numbers") => matches!(preset.level(), Some(3 | 9)),
        Some("auto") => matches!(preset.level(), Some(3 | 6)),
        _ => true,
    })
}

/// The options of the [`distinct_presets`].
pub fn presets() -> impl Iterator<Item = Options> {
    distinct_presets().map(Options::from)
}

/// What tables call a preset: `level 6`, `lz 3` or `messages`.
pub fn label(preset: Preset) -> String {
    let method = preset.method().unwrap_or("level");
    preset.level().map_or(method.into(), |level| format!("{method} {level}"))
}

/// Writes `messages` with a flush after each. Returns the frame, and its length after each flush.
pub fn flushed<'a>(messages: impl IntoIterator<Item = &'a [u8]>, options: Options) -> (Vec<u8>, Vec<usize>) {
    let (mut encoder, mut ends) = (Encoder::with_options(Vec::new(), options), Vec::new());
    for message in messages {
        encoder.write_all(message).unwrap();
        encoder.flush().unwrap();
        ends.push(encoder.get_ref().len());
    }
    (encoder.finish().unwrap(), ends)
}

/// Reads to the end or to an error, and keeps what came before either.
pub fn drain(mut reader: impl Read) -> (Vec<u8>, io::Result<()>) {
    let mut data = Vec::new();
    let verdict = reader.read_to_end(&mut data).map(drop);
    (data, verdict)
}

/// Reads to an end that must be a good one.
pub fn read_all(reader: impl Read) -> Vec<u8> {
    let (data, verdict) = drain(reader);
    verdict.unwrap();
    data
}

/// Decodes a stream that must fail: what was handed over first, and the error.
pub fn failure(stream: &[u8], options: DecodeOptions) -> (Vec<u8>, Error) {
    let (data, verdict) = drain(Decoder::with_options(stream, options));
    (data, Error::from_io(&verdict.unwrap_err()).unwrap().clone())
}

pub fn kind_of(error: &io::Error) -> ErrorKind {
    Error::from_io(error).unwrap().kind().clone()
}

/// Rewrites the 16-bit check that ends a header or an end mark, after a test has changed its fields.
pub fn reseal(element: &mut [u8]) {
    let (fields, check) = element.split_last_chunk_mut().unwrap();
    *check = (crc32fast::hash(fields) as u16).to_le_bytes();
}

/// Moves a few bytes at a time, and fails half of all calls in a way that invites a retry.
pub struct Flaky<T> {
    pub inner: T,
    rng: Rng,
}

impl<T> Flaky<T> {
    pub fn new(inner: T, seed: u64) -> Flaky<T> {
        Flaky { inner, rng: Rng(seed) }
    }

    fn allowance(&mut self, len: usize) -> io::Result<usize> {
        match self.rng.below(6) {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            1 => Err(io::ErrorKind::TimedOut.into()),
            2 => Err(io::ErrorKind::Interrupted.into()),
            _ => Ok(len.min(1 + self.rng.below(7))),
        }
    }
}

impl<R: Read> Read for Flaky<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(buf.len())?;
        self.inner.read(&mut buf[..len])
    }
}

impl<W: Write> Write for Flaky<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        let len = self.allowance(buf.len())?;
        self.inner.write(&buf[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).and_then(|_| self.inner.flush())
    }
}

/// Repeats `call` until it gets past a [`Flaky`]. Any error of the crate's own fails the test.
pub fn retry<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Ok(value) => return value,
            Err(error) => assert_eq!(Error::from_io(&error), None),
        }
    }
}

/// Counts the blocks that are coded with the options that it has made.
#[derive(Clone, Default)]
pub struct Blocks(Arc<AtomicUsize>);

impl Blocks {
    pub fn encoding(&self, options: Options) -> Options {
        options.on_progress(self.counter())
    }

    pub fn decoding(&self) -> DecodeOptions {
        DecodeOptions::new().on_progress(self.counter())
    }

    pub fn count(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    fn counter(&self) -> impl Fn(u64) + use<> {
        let count = Arc::clone(&self.0);
        move |_| _ = count.fetch_add(1, Ordering::Relaxed)
    }
}

/// Counts the calls on a reader or writer, and the bytes that they move.
#[derive(Default)]
pub struct Meter<T> {
    pub inner: T,
    pub calls: usize,
    pub flushes: usize,
    pub bytes: usize,
}

impl<T> Meter<T> {
    pub fn new(inner: T) -> Meter<T> {
        Meter { inner, calls: 0, flushes: 0, bytes: 0 }
    }

    fn count(&mut self, moved: io::Result<usize>) -> io::Result<usize> {
        self.calls += 1;
        moved.inspect(|len| self.bytes += len)
    }
}

impl<R: Read> Read for Meter<R> {
    fn read(&mut self, buf: &mut [u8]) -> io::Result<usize> {
        let moved = self.inner.read(buf);
        self.count(moved)
    }
}

impl<R: io::Seek> io::Seek for Meter<R> {
    fn seek(&mut self, to: io::SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

impl<W: Write> Write for Meter<W> {
    fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
        let moved = self.inner.write(buf);
        self.count(moved)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.flushes += 1;
        self.inner.flush()
    }
}
